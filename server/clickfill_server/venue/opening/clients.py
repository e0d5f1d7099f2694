"""What one day leaves to the next of foreign room, deferrals and allocations."""

from collections import Counter
from datetime import date

from msgspec.structs import replace

from clickfill_protocol.rules.deadlines import Deadlines
from clickfill_protocol.terms.clients import foreign_shares
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.venue.opening.builder import NextDayBuilder


def carry_clients(dawn: NextDayBuilder) -> None:
    """What is over stays for one day more, so that a desk that was away still sees how it ended."""
    clients, ended = dawn.after.clients, dawn.before.date if dawn.before else dawn.day
    # A cancelled day is not that day. It puts settlement off, and reports read these as of the settlement day.
    ended = min(ended, dawn.calendar.previous_trading_day(dawn.day))
    deadlines = Deadlines(dawn.config.rules, dawn.calendar.settles)
    deferrals = map(deadlines.redated_deferral, clients.deferrals)
    allocations = map(deadlines.redated_allocation, clients.allocations)
    dawn.after.clients = replace(
        clients,
        foreign_room=_foreign_room(dawn),
        deferrals=tuple(d for d in deferrals if d.status == "agreed" or _day(max(d.at, d.due)) >= ended),
        allocations=tuple(allocation for allocation in allocations if _day(allocation.until) >= ended),
    )


def _foreign_room(dawn: NextDayBuilder) -> dict[str, int]:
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


def _day(at: int) -> date:
    return in_taipei(at).date()
