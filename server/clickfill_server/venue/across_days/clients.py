"""Who sees what of a broker's clients, and what one day leaves of it to the next."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import assert_never

from msgspec.structs import replace

from clickfill_protocol.terms.across_days.broker_limits import BrokerApproved, BrokerLimitsSet
from clickfill_protocol.terms.across_days.clients import Clients, ClientsEvent
from clickfill_protocol.terms.across_days.foreign_caps import ForeignRoomSet, foreign_shares
from clickfill_protocol.terms.across_days.late_settlement import LATE_DAYS, Deferral, DeferralSet
from clickfill_protocol.terms.across_days.omnibus import Allocated, Allocation, Pooled
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.times import in_taipei, market_time
from clickfill_server.venue.dawn import Dawn

# A trade as the reader may see it. To any firm but its two, it names no dealer.
Shown = Callable[[Trade], Trade]


def clients_seen(whole: Clients, broker: str | None, shown: Shown) -> Clients:
    """For anyone but an operator. A dealer is not shown the room, whose moves would say which orders are foreign."""
    return Clients(
        whole.foreign_room if broker else {},
        tuple(seen for deferral in whole.deferrals if (seen := _deferral_seen(deferral, broker, shown))),
        tuple(allocation for allocation in whole.allocations if allocation.pool.broker == broker),
        {firm: limits for firm, limits in whole.limits.items() if firm == broker},
    )


def clients_event_seen(event: ClientsEvent, broker: str | None, shown: Shown) -> ClientsEvent | None:
    match event:
        case ForeignRoomSet():
            return event if broker else None
        case DeferralSet(deferral):
            return DeferralSet(seen) if (seen := _deferral_seen(deferral, broker, shown)) else None
        case Allocated(own) | (Pooled() | BrokerLimitsSet() | BrokerApproved() as own):
            return event if own.broker == broker else None
        case _:
            assert_never(event)


def _deferral_seen(deferral: Deferral, broker: str | None, shown: Shown) -> Deferral | None:
    """A late purchase changes nothing for the dealer, so it is not told."""
    if deferral.trade.broker == broker:
        return deferral
    trade = shown(deferral.trade)
    return replace(deferral, trade=trade) if trade.dealer and trade.side == "sell" else None


def carry_clients(dawn: Dawn) -> None:
    """What is over stays for one day more, so that a desk that was away still sees how it ended."""
    clients, ended = dawn.after.clients, dawn.before.date if dawn.before else dawn.day
    deferrals = (_redated(dawn, deferral) for deferral in clients.deferrals)
    allocations = (_reopened(dawn, allocation) for allocation in clients.allocations)
    dawn.after.clients = replace(
        clients,
        foreign_room=_foreign_room(dawn),
        deferrals=tuple(d for d in deferrals if d.status == "agreed" or _day(max(d.at, d.due)) >= ended),
        allocations=tuple(allocation for allocation in allocations if _day(allocation.until) >= ended),
    )


def _foreign_room(dawn: Dawn) -> dict[str, int]:
    """A figure that was edited replaces what was carried, and is taken to count yesterday's sales."""
    rooms = {symbol: s.foreign_room for symbol, s in dawn.stocks.items() if s.foreign_room is not None}
    carried = dawn.after.clients.foreign_room
    if not (dawn.before and carried):
        return rooms
    sold: Counter[str] = Counter()
    for trade in dawn.before.effective_fills():
        if trade.foreign and trade.side == "sell":
            sold[trade.symbol] += foreign_shares(trade)
    for symbol, left in carried.items():
        unedited = symbol in rooms and symbol in dawn.was and dawn.was[symbol].foreign_room == rooms[symbol]
        if unedited or symbol in dawn.after.bookkeeping.shelved:
            rooms[symbol] = left + sold[symbol]
    return rooms


# A day closed since, as for a typhoon, puts these deadlines off.


def _redated(dawn: Dawn, deferral: Deferral) -> Deferral:
    day, rules = _day(deferral.trade.at), dawn.config.rules
    agree_by = market_time(dawn.calendar.settles(day), rules.defer_by)
    due = market_time(dawn.calendar.settles(day, LATE_DAYS), rules.deferred_due)
    return replace(deferral, agree_by=agree_by, due=due)


def _reopened(dawn: Dawn, allocation: Allocation) -> Allocation:
    last_day = dawn.calendar.settles(allocation.pool.day, 1)
    return replace(allocation, until=market_time(last_day, dawn.config.rules.allocate_by))


def _day(at: int) -> date:
    return in_taipei(at).date()
