"""Carrying foreign room (shares that foreigners may still buy), late settlements and allocations into the next day."""

from collections import Counter
from datetime import date

from msgspec.structs import replace

from clickfill_protocol.rules.deadlines import Deadlines
from clickfill_protocol.terms.clients import foreign_shares
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.venue.opening.builder import NextDayBuilder


def carry_clients(builder: NextDayBuilder) -> None:
    """Carry clients' state forward. Finished items stay one more day, so that an absent desk sees how they ended."""
    clients, ended = builder.after.clients, builder.before.date if builder.before else builder.day
    # A cancelled day does not count as the one more day. It delays settlement, and reports read these items as of the
    # settlement day.
    ended = min(ended, builder.calendar.previous_trading_day(builder.day))
    deadlines = Deadlines(builder.config.rules, builder.calendar.settles)
    deferrals = map(deadlines.redated_deferral, clients.deferrals)
    allocations = map(deadlines.redated_allocation, clients.allocations)
    builder.after.clients = replace(
        clients,
        foreign_room=_foreign_room(builder),
        deferrals=tuple(d for d in deferrals if d.status == "agreed" or _day(max(d.at, d.due)) >= ended),
        allocations=tuple(allocation for allocation in allocations if _day(allocation.until) >= ended),
    )


def _foreign_room(builder: NextDayBuilder) -> dict[str, int]:
    """Return each stock's foreign room. An edited figure replaces the carried one, and includes yesterday's sales."""
    rooms = {symbol: s.foreign_room for symbol, s in builder.stocks.items() if s.foreign_room is not None}
    carried = builder.after.clients.foreign_room
    if not (builder.before and carried):
        return rooms
    sold: Counter[str] = Counter()
    for trade in builder.before.effective_fills():
        if trade.foreign and trade.side == "sell":
            sold[trade.symbol] += foreign_shares(trade)
    for symbol, left in carried.items():
        unedited = symbol in rooms and symbol in builder.was and builder.was[symbol].foreign_room == rooms[symbol]
        if unedited or symbol in builder.after.bookkeeping.shelved:
            rooms[symbol] = left + sold[symbol]
    return rooms


def _day(at: int) -> date:
    return in_taipei(at).date()
