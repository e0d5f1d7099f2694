"""Reports of the register, the exchange's list of decisions such as applications, suspensions, bars and fines.

Each lists what was pending or in force, and what ended that day. Each is read from the end of the day's records, so
what is done between two business days is listed under the earlier.
"""

from collections.abc import Callable, Iterator
from typing import TypeVar

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.sanctions import liable_step
from clickfill_protocol.terms.bases import TYPHOON, BaseEntry
from clickfill_protocol.terms.closures import Incident, Typhoon
from clickfill_protocol.terms.listings import Application, ApplicationOwed, OfferReview, Scheduled
from clickfill_protocol.terms.sanctions import Bar, Failure, Sanction
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import Phrase, columns
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, date_time, time_of_day
from clickfill_server.reports.formats import Id, dollars
from clickfill_server.reports.report import EVERYONE, OPERATORS, RowsOf, dated, own_rows
from clickfill_server.reports.rows.trading import change_percent

E = TypeVar("E", bound=BaseEntry)
_FIRMS = own_rows(dealer="firm", broker="firm")


def _from_final_state(rows: Callable[[Market], Rows]) -> RowsOf:
    def read(archive: Archive, day: Day) -> Rows:
        return rows(archive.final_state(day))

    return read


def _every(market: Market, kind: type[E]) -> Iterator[E]:
    """Return the entries of one kind. Unlike `entries_of`, include those that have ended."""
    return (entry for entry in market.after.register if isinstance(entry, kind))


@_from_final_state
def _applications(market: Market) -> Rows:
    """Yield a row for each application to `join` or `resign`, and each purchase after which a firm `must_apply`.

    `qty` and `cost` are the holding that a joiner declared. `answer` is the operator's reason for a waiver, or for
    declining.
    """
    for a in _every(market, Application):
        held = (a.qty, dollars(a.cost)) if a.what == "join" else (None, None)
        yield (date_time(a.at), a.dealer, a.symbol, a.what, a.status, a.day, *held, None, a.reason, a.answer)
    for o in _every(market, ApplicationOwed):
        yield (date_time(o.at), o.dealer, o.symbol, "must_apply", o.status, o.day, None, None, Id(o.trade), None, None)


@_from_final_state
def _announcements(market: Market) -> Rows:
    """Yield a row for each announced suspension, resumption or delisting, and for each typhoon.

    `what` is `suspend`, `resume` or `delist`, or for a typhoon `no_trading` or `close_early`. `answer` says why it was
    withdrawn.
    """
    for s in _every(market, Scheduled):
        yield (date_time(s.at), s.symbol, s.what, s.day, s.status, s.reason, s.answer)
    for t in _every(market, Typhoon):
        what = "close_early" if t.shut == "afternoon" else "no_trading"
        status = "withdrawn" if t.over else "announced"
        yield (date_time(t.at), None, None if t.over else what, t.day, status, TYPHOON, None)


@_from_final_state
def _bars(market: Market) -> Rows:
    """Yield a row for each bar on a firm's trading.

    With no `symbols`, it covers every instrument. `answer` says why it was lifted.
    """
    for b in _every(market, Bar):
        symbols = " ".join(b.symbols) or None
        yield (date_time(b.at), b.firm, symbols, b.last_day, b.status, b.reason, b.answer)


@_from_final_state
def _failures(market: Market) -> Rows:
    """Yield a row for each day on which a firm failed to settle, with how many trades were `cancelled`."""
    for f in _every(market, Failure):
        yield (date_time(f.at), f.firm, f.day, f.cancelled, f.status)


@_from_final_state
def _sanctions(market: Market) -> Rows:
    """Yield a row for each warning or fine that still counts, with the step that the firm is `liable_to`.

    `answer` says why it was rescinded.
    """
    for s in _every(market, Sanction):
        fine, status = dollars(s.fine) if s.what == "fine" else None, "rescinded" if s.over else "stands"
        yield (s.firm, s.number, s.what, s.day, fine, status, liable_step(market, s.firm), s.reason, s.answer)


@_from_final_state
def _offer_reviews(market: Market) -> Rows:
    """Yield a row for each dealer and stock that need a written review, for a quote far from the offer price."""
    for r in _every(market, OfferReview):
        away = change_percent(r.price, r.offer_price)
        yield (time_of_day(r.at), r.dealer, r.symbol, dollars(r.price), dollars(r.offer_price), away)


@_from_final_state
def _incidents(market: Market) -> Rows:
    """Yield a row for each system fault, with its diagnosis in `finding` and each deadline that was `missed`."""
    for i in _every(market, Incident):
        missed = "; ".join(f"{each.stage} {format_time(each.due)}" for each in i.missed) or None
        yield (
            i.number,
            time_of_day(i.at),
            time_of_day(i.ended_at) if i.ended_at else None,
            i.reason,
            i.finding,
            missed,
        )


REGISTER = {
    "applications": dated(
        Phrase("Applications to join and resign"),
        columns(
            "at/applications dealer symbol what status day qty/applications cost/applications trade reason"
            " answer/applications"
        ),
        _applications,
        own_rows(dealer="dealer"),
    ),
    "announcements": dated(
        Phrase("Suspensions, resumptions and terminations"),
        columns("at/announcements symbol what day/announcements status reason answer"),
        _announcements,
        EVERYONE,
    ),
    "bars": dated(
        Phrase("Bars on firms"), columns("at firm symbols last_day status reason answer/bars"), _bars, _FIRMS
    ),
    "failures": dated(
        Phrase("Firms' failures to settle"), columns("at firm due/failures cancelled status"), _failures, _FIRMS
    ),
    "sanctions": dated(
        Phrase("Warnings and fines"),
        columns("firm number what day/sanctions fine status liable_to reason answer"),
        _sanctions,
        _FIRMS,
    ),
    "offer_reviews": dated(
        Phrase("Quotes far from the offer price"),
        columns("time dealer symbol price/quote offer_price away_pct"),
        _offer_reviews,
        own_rows(dealer="dealer"),
    ),
    "incidents": dated(
        Phrase("Record of system incidents"),
        columns("number confirmed ended reason finding missed"),
        _incidents,
        OPERATORS,
    ),
}
