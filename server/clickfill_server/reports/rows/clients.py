"""Allocations, late settlements and foreign room: their own reports, and how settlement follows them."""

from collections import Counter, defaultdict
from datetime import time

from clickfill_protocol.rules.deadlines import Deadlines
from clickfill_protocol.terms.clients import Allocation, Clients, Part, foreign_shares
from clickfill_protocol.terms.post_trade import Default
from clickfill_protocol.terms.times import market_time
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, date_of, dollars, moment
from clickfill_server.reports.formats import Id
from clickfill_server.reports.report import Seen, dated, own
from clickfill_server.venue.calendar import ONE_DAY


def allocated(archive: Archive, day: Day) -> dict[int, list[tuple[str, int, int]]]:
    """By trade, for that day's in omnibus accounts: each account that it settles in, with the shares and amount."""
    parts = defaultdict(list)
    for allocation in _allocations(archive, day):
        for part in (*allocation.rows, *allocation.remainder()):
            parts[part.trade].append((part.account, part.qty, part.amount))
    return dict(parts)


def deferred(archive: Archive, day: Day) -> set[int]:
    """That day's sales that settle a day late, for both firms."""
    deferrals = _on_settling(archive, day).deferrals
    return {each.trade.id for each in deferrals if each.moves_settlement() and date_of(each.trade.at) == day.date}


def was_reported_late(archive: Archive, default: Default) -> bool:
    """Return whether a default missed its deadline. A day closed since, or a deferral, may have put that off."""
    if not default.late:
        return False
    market = archive.outline(archive.on(date_of(default.at)))
    deferral = market.after.clients.deferral(default.trade.id)
    return default.at > Deadlines(market.rules, archive.calendar.settles).to_report_default(default.trade, deferral)


def _on_settling(archive: Archive, day: Day) -> Clients:
    """By the end of its settlement day nothing more can be arranged, and nothing has yet been dropped."""
    return archive.clients(archive.on(archive.calendar.settles(day.date)))


def _allocations(archive: Archive, day: Day) -> list[Allocation]:
    """A defaulted trade can be cancelled after the market has stopped carrying its pool."""
    if not any(each.pool.day == day.date for each in archive.final_clients(day).allocations):
        return []
    found: list[Allocation] = []
    corrected = archive.corrected(day)
    for each in _on_settling(archive, day).allocations:
        if each.pool.day == day.date:
            gone = [Part(t.trade, t.account, 0, 0) for t in each.trades if corrected.get(t.trade, t) is None]
            found.append(each.with_trades(gone))
    return found


def _allocation_rows(archive: Archive, day: Day) -> Rows:
    for allocation in _allocations(archive, day):
        pool, as_typed = allocation.pool, {trade.trade: trade.account for trade in allocation.trades}
        for parts, is_allocated in ((allocation.rows, True), (allocation.remainder(), False)):
            for part in parts:
                whose = (Id(part.trade), part.account if is_allocated else None, part.qty, dollars(part.amount))
                yield (pool.broker, as_typed[part.trade], pool.symbol, pool.side, *whose, is_allocated)


def _late_rows(archive: Archive, day: Day) -> Rows:
    """Those open on that date, or that changed on it, as they stood when it ended, by today's calendar."""
    began, ended = (market_time(when, time()) for when in (day.date, day.date + ONE_DAY))
    market = archive.outline(day)
    deadlines = Deadlines(market.rules, archive.calendar.settles)
    for deferral in map(deadlines.redated_deferral, market.after.clients.deferrals):
        trade = deferral.trade
        if deferral.at < began and deferral.standing(began) not in ("asked", "agreed", "overdue"):
            continue
        firms = (trade.broker, trade.dealer if trade.side == "sell" else None, trade.account)
        size = (trade.symbol, trade.side, trade.qty, dollars(archive.rules_of(trade).amount(trade.price, trade.qty)))
        standing = deferral.standing(min(ended, archive.now))
        times = (moment(deferral.at), moment(deferral.due), deferral.status == "settled" and deferral.at > deferral.due)
        yield (date_of(trade.at), Id(trade.id), *firms, *size, deferral.cause, standing, *times)


def _room_rows(archive: Archive, day: Day) -> Rows:
    market = archive.final(day)
    if not (rooms := market.after.clients.foreign_room):
        return
    opening, traded = archive.open(day)[0].snapshot.after.clients.foreign_room, Counter[tuple[str, str]]()
    for trade in archive.market(day).effective_fills():
        traded[trade.symbol, trade.side] += foreign_shares(trade)
    for symbol, left in rooms.items():
        yield (symbol, opening[symbol], traded[symbol, "buy"], left, traded[symbol, "sell"])


CLIENTS = {
    "allocations": dated(
        "綜合帳戶分配明細",
        "broker=證券經紀商 omnibus=綜合交易帳戶 symbol=代號 side=買賣別 trade=成交編號 account=客戶帳號 qty=數量"
        " amount=金額 allocated=已分配",
        _allocation_rows,
        own(broker="broker"),
    ),
    "deferrals": dated(
        "遲延交割",
        "trade_date=成交日期 trade=成交編號 broker=證券經紀商 dealer=推薦證券商 account=帳號 symbol=代號"
        " side=買賣別 qty=數量 amount=金額 cause=事由 status=狀態 since=異動時間 due=期限 late=逾期完成",
        _late_rows,
        own(dealer="dealer", broker="broker", not_for_dealers="account"),
        every_date=True,
    ),
    "foreign_room": dated(
        "外資可買額度",
        "symbol=代號 opening=期初額度 bought=外資買進 left=剩餘額度 sold=外資賣出",
        _room_rows,
        Seen({"broker": ()}),
    ),
}
