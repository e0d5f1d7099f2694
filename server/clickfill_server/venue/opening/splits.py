"""Counts of shares that are nobody's holding follow a corporate action as holdings do."""

from msgspec.structs import replace

from clickfill_protocol.terms.across_days.dealerships import Application
from clickfill_protocol.terms.across_days.register import RegisterEntry
from clickfill_protocol.terms.bookkeeping import CorporateAction
from clickfill_server.venue.opening.dawn import Dawn


def follow_splits(dawn: Dawn) -> None:
    _convert_rooms(dawn)
    after = dawn.after
    # A cancelled day's actions are listed again, but have been applied.
    applied = dawn.before.after.bookkeeping.actions if dawn.before else ()
    for action in (action for action in after.bookkeeping.actions if action not in applied):
        after.register = [_declared_after(entry, action) for entry in after.register]
        if (room := after.clients.foreign_room.get(action.symbol)) is not None:
            rooms = after.clients.foreign_room | {action.symbol: action.shares_after(room)}
            after.clients = replace(after.clients, foreign_room=rooms)


def _convert_rooms(dawn: Dawn) -> None:
    """Restate the foreign room that gold carries into a new unit. An edited figure is in that unit already."""
    rooms = dict(dawn.after.clients.foreign_room)
    for symbol in rooms.keys() & dawn.conversions.keys() & dawn.was.keys():
        if dawn.stocks.get(symbol, dawn.was[symbol]).foreign_room == dawn.was[symbol].foreign_room:
            rooms[symbol] = dawn.in_todays_unit(symbol, rooms[symbol])
    dawn.after.clients = replace(dawn.after.clients, foreign_room=rooms)


def _declared_after(entry: RegisterEntry, action: CorporateAction) -> RegisterEntry:
    """A joiner that is still waiting declared its holding in the old shares."""
    if not isinstance(entry, Application) or entry.over or entry.symbol != action.symbol:
        return entry
    return replace(entry, qty=action.shares_after(entry.qty), booked_qty=action.shares_after(entry.booked_qty))
