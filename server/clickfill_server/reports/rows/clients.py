"""Reports on brokers' clients, and what the settlement reports need to know of them.

An allocation shares out a pool (an omnibus account's trades in one stock and side) among clients. A deferral lets a
trade settle late. Foreign room is how many shares foreign investors may still buy.
"""

from collections import Counter, defaultdict
from datetime import time

from clickfill_protocol.rules.deadlines import Deadlines
from clickfill_protocol.terms.clients import Allocation, Clients, Part, foreign_shares
from clickfill_protocol.terms.post_trade import Default
from clickfill_protocol.terms.times import market_time
from clickfill_protocol.translation import Phrase, columns
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, date_of, date_time
from clickfill_server.reports.formats import Id, dollars
from clickfill_server.reports.report import Visibility, dated, own_rows
from clickfill_server.venue.calendar import ONE_DAY


def allocated(archive: Archive, day: Day) -> dict[int, list[tuple[str, int, int]]]:
    """Return, for each of the day's omnibus trades, the accounts that it settles in, with their shares and amounts."""
    parts = defaultdict(list)
    for allocation in _allocations(archive, day):
        for part in (*allocation.rows, *allocation.remainder()):
            parts[part.trade].append((part.account, part.qty, part.amount))
    return dict(parts)


def deferred(archive: Archive, day: Day) -> set[int]:
    """Return the ids of the day's sales that settle a day late, for both firms."""
    deferrals = _clients_at_settlement(archive, day).deferrals
    return {each.trade.id for each in deferrals if each.moves_settlement() and date_of(each.trade.at) == day.date}


def was_reported_late(archive: Archive, default: Default) -> bool:
    """Return whether a default missed its deadline. A day closed since, or a deferral, may have put that off."""
    if not default.late:
        return False
    market = archive.state_on(archive.on(date_of(default.at)))
    deferral = market.after.clients.deferral(default.trade.id)
    return default.at > Deadlines(market.rules, archive.calendar.settles).to_report_default(default.trade, deferral)


def _clients_at_settlement(archive: Archive, day: Day) -> Clients:
    """Return the clients' state at the end of the day's settlement date, when it is final and not yet dropped."""
    return archive.clients(archive.on(archive.calendar.settles(day.date)))


def _allocations(archive: Archive, day: Day) -> list[Allocation]:
    """Return the day's allocations less cancelled trades: a default can cancel one after its pool is dropped."""
    if not any(each.pool.day == day.date for each in archive.final_clients(day).allocations):
        return []
    found: list[Allocation] = []
    corrected = archive.corrected(day)
    for each in _clients_at_settlement(archive, day).allocations:
        if each.pool.day == day.date:
            gone = [Part(t.trade, t.account, 0, 0) for t in each.trades if corrected.get(t.trade, t) is None]
            found.append(each.with_trades(gone))
    return found


def _allocation_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each client's part of that day's omnibus trades, as last allocated.

    A trade's unallocated part has a row too, in which `allocated` is false.
    """
    for allocation in _allocations(archive, day):
        pool, as_typed = allocation.pool, {trade.trade: trade.account for trade in allocation.trades}
        for parts, is_allocated in ((allocation.rows, True), (allocation.remainder(), False)):
            for part in parts:
                whose = (Id(part.trade), part.account if is_allocated else None, part.qty, dollars(part.amount))
                yield (pool.broker, as_typed[part.trade], pool.symbol, pool.side, *whose, is_allocated)


def _deferral_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each late settlement that was open on that date, or changed on it.

    Each is shown as it stood when that date ended, with its deadline by today's calendar. `since` is its last change,
    and `late` marks one that was settled after its deadline. Only a sale names its `dealer`.
    """
    began, ended = (market_time(when, time()) for when in (day.date, day.date + ONE_DAY))
    market = archive.state_on(day)
    deadlines = Deadlines(market.rules, archive.calendar.settles)
    for deferral in map(deadlines.redated_deferral, market.after.clients.deferrals):
        trade = deferral.trade
        if deferral.at < began and deferral.standing(began) not in ("asked", "agreed", "overdue"):
            continue
        firms = (trade.broker, trade.dealer if trade.side == "sell" else None, trade.account)
        size = (trade.symbol, trade.side, trade.qty, dollars(archive.rules_of(trade).amount(trade.price, trade.qty)))
        standing = deferral.standing(min(ended, archive.now))
        times = (
            date_time(deferral.at),
            date_time(deferral.due),
            deferral.status == "settled" and deferral.at > deferral.due,
        )
        yield (date_of(trade.at), Id(trade.id), *firms, *size, deferral.cause, standing, *times)


def _foreign_room_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each stock with a cap on foreign ownership.

    It gives the room at the opening, foreign purchases, the room that is left, and foreign sales.
    """
    market = archive.final_state(day)
    if not (rooms := market.after.clients.foreign_room):
        return
    opening, traded = archive.open(day)[0].snapshot.after.clients.foreign_room, Counter[tuple[str, str]]()
    for trade in archive.market(day).effective_fills():
        traded[trade.symbol, trade.side] += foreign_shares(trade)
    for symbol, left in rooms.items():
        yield (symbol, opening[symbol], traded[symbol, "buy"], left, traded[symbol, "sell"])


CLIENTS = {
    "allocations": dated(
        Phrase("Omnibus account allocations"),
        columns("broker omnibus symbol side trade account/allocations qty amount/allocations allocated"),
        _allocation_rows,
        own_rows(broker="broker"),
    ),
    "deferrals": dated(
        Phrase("Deferred settlements"),
        columns(
            "trade_date trade broker dealer account symbol side qty amount/allocations cause status since due"
            " late/deferrals"
        ),
        _deferral_rows,
        own_rows(dealer="dealer", broker="broker", not_for_dealers="account"),
        every_date=True,
    ),
    "foreign_room": dated(
        Phrase("Foreign investors' room to buy"),
        columns("symbol opening/foreign_room bought/foreign_room left sold/foreign_room"),
        _foreign_room_rows,
        Visibility({"broker": ()}),
    ),
}
