"""The exchange's register, a report for each kind of entry: what was pending or in force, and what ended that day.

Each is read from where the day's records end, so what is done between two business days is under the earlier.
"""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import TypeVar

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.sanctions import liable_step
from clickfill_protocol.terms.bases import TYPHOON, BaseEntry
from clickfill_protocol.terms.closures import Incident, Typhoon
from clickfill_protocol.terms.listings import Application, ApplicationOwed, OfferReview, Scheduled
from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.terms.sanctions import Bar, Failure, Sanction
from clickfill_protocol.terms.times import format_time
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, clock, dollars, moment
from clickfill_server.reports.formats import Id
from clickfill_server.reports.report import EVERYONE, OPERATORS, RowsOf, dated, own

E = TypeVar("E", bound=BaseEntry)


def _of_market(rows: Callable[[Market], Rows]) -> RowsOf:
    def read(archive: Archive, day: Day) -> Rows:
        return rows(archive.final(day))

    return read


def _every(market: Market, kind: type[E]) -> Iterator[E]:
    return (entry for entry in market.after.register if isinstance(entry, kind))


@_of_market
def _applications(market: Market) -> Rows:
    for a in _every(market, Application):
        held = (a.qty, dollars(a.cost)) if a.what == "join" else (None, None)
        yield (moment(a.at), a.dealer, a.symbol, a.what, a.status, a.day, *held, None, a.reason, a.answer)
    for o in _every(market, ApplicationOwed):
        yield (moment(o.at), o.dealer, o.symbol, "must_apply", o.status, o.day, None, None, Id(o.trade), None, None)


@_of_market
def _announcements(market: Market) -> Rows:
    for s in _every(market, Scheduled):
        yield (moment(s.at), s.symbol, s.what, s.day, s.status, s.reason, s.answer)
    for t in _every(market, Typhoon):
        what = "close_early" if t.shut == "afternoon" else "no_trading"
        yield (
            moment(t.at),
            None,
            None if t.over else what,
            t.day,
            "withdrawn" if t.over else "announced",
            TYPHOON,
            None,
        )


@_of_market
def _bars(market: Market) -> Rows:
    for b in _every(market, Bar):
        symbols = " ".join(b.symbols) or None
        yield (moment(b.at), b.firm, symbols, b.last_day, b.status, b.reason, b.answer)


@_of_market
def _failures(market: Market) -> Rows:
    for f in _every(market, Failure):
        yield (moment(f.at), f.firm, f.day, f.cancelled, f.status)


@_of_market
def _sanctions(market: Market) -> Rows:
    for s in _every(market, Sanction):
        fine, status = dollars(s.fine) if s.what == "fine" else None, "rescinded" if s.over else "stands"
        yield (s.firm, s.number, s.what, s.day, fine, status, liable_step(market, s.firm), s.reason, s.answer)


@_of_market
def _offer_reviews(market: Market) -> Rows:
    for r in _every(market, OfferReview):
        away = Decimal(divide_half_up((r.price - r.offer_price) * 10_000, r.offer_price)).scaleb(-2)
        yield (clock(r.at), r.dealer, r.symbol, dollars(r.price), dollars(r.offer_price), away)


@_of_market
def _incidents(market: Market) -> Rows:
    for i in _every(market, Incident):
        missed = "; ".join(f"{each.stage} {format_time(each.due)}" for each in i.missed) or None
        yield (i.number, clock(i.at), clock(i.ended_at) if i.ended_at else None, i.reason, i.finding, missed)


_FIRMS = own(dealer="firm", broker="firm")

REGISTER = {
    "applications": dated(
        "加入與辭任推薦",
        "at=申請時間 dealer=推薦證券商 symbol=代號 what=事項 status=狀態 day=生效日或期限 qty=申報持股 cost=申報成本"
        " trade=成交編號 reason=原因 answer=核復說明",
        _applications,
        own(dealer="dealer"),
    ),
    "announcements": dated(
        "停止、恢復與終止交易公告",
        "at=公告時間 symbol=代號 what=事項 day=生效日 status=狀態 reason=原因 answer=撤銷原因",
        _announcements,
        EVERYONE,
    ),
    "bars": dated(
        "停止證券商買賣",
        "at=處分時間 firm=證券商 symbols=代號 last_day=迄日 status=狀態 reason=原因 answer=解除原因",
        _bars,
        _FIRMS,
    ),
    "failures": dated(
        "證券商未履行交割", "at=處分時間 firm=證券商 due=交割日 cancelled=取消筆數 status=狀態", _failures, _FIRMS
    ),
    "sanctions": dated(
        "警告與違約金",
        "firm=證券商 number=序號 what=事項 day=送達日 fine=違約金 status=狀態 liable_to=得處分級別 reason=原因"
        " answer=撤銷原因",
        _sanctions,
        _FIRMS,
    ),
    "offer_reviews": dated(
        "偏離承銷價之報價",
        "time=時間 dealer=推薦證券商 symbol=代號 price=報價 offer_price=承銷價 away_pct=差距(%)",
        _offer_reviews,
        own(dealer="dealer"),
    ),
    "incidents": dated(
        "系統異常",
        "number=序號 confirmed=確認時間 ended=結束時間 reason=原因 finding=診斷結果 missed=逾時事項",
        _incidents,
        OPERATORS,
    ),
}
