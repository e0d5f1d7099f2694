"""After a takeover, every desk signs in at once. One that has missed little gets just that, in place of a snapshot."""

from itertools import count
from weakref import WeakKeyDictionary

from clickfill_protocol.terms.events import (
    Breached,
    ClockSet,
    ClockStopped,
    Interrupted,
    OrderAccepted,
    OrderGone,
    OrderResting,
    Quoted,
    RestockSet,
    Traded,
)
from clickfill_protocol.terms.times import SECOND
from clickfill_protocol.wire.messages import Update
from clickfill_server.journal.entries import DayOpened, Entry
from clickfill_server.journal.reader import Damaged, read_on
from clickfill_server.journal.seam import Database
from clickfill_server.venue.core import Venue

# Going through more than this would cost what a snapshot does.
_MOST_RECORDS, _RECORDS_AT_ONCE = 3000, 50
# Who may see these is the same now as when they happened.
_EVERYDAY = {Quoted, OrderAccepted, OrderResting, OrderGone, Traded, ClockSet, ClockStopped, Breached, RestockSet}
_EVERYDAY |= {Interrupted}
# The latest records by number, read once for all the desks.
_LATEST = WeakKeyDictionary[Venue, dict[int, Entry]]()


def updates_since(venue: Venue, seq: int, at: int) -> list[Update] | None:
    """Those after the update or snapshot with this seq and time, all committed; or None if a snapshot is needed."""
    if not (db := venue.history) or not 0 <= venue.market.seq - seq < _MOST_RECORDS:
        return None
    last, found = venue.journal.records, list[Update]()
    kept = _LATEST[venue] = {n: entry for n, entry in _LATEST.get(venue, {}).items() if n > last - _MOST_RECORDS}
    for n in range(last, max(0, last - _MOST_RECORDS), -1):
        if n not in kept and not _read_back(db, kept, n):
            break
        if isinstance(entry := kept[n], DayOpened):
            break
        if not (update := entry.update):
            continue
        if update.seq <= seq:
            return found[::-1] if update.seq == seq and _is_our_past(venue, at, update, found) else None
        if not _EVERYDAY.issuperset(map(type, update.events)):
            break
        found.append(update)
    return None


def _is_our_past(venue: Venue, at: int, last_held: Update, since: list[Update]) -> bool:
    """Only its time tells it from a history that a restored backup has lost, whose seqs were the same."""
    # A snapshot's time is a little later than the last that its server committed, where the next one went on from.
    latest = (since[-1].at if since else venue.market.at) + SECOND
    return at == last_held.at or (last_held.at < at <= latest and not venue.market.after.restores)


def _read_back(db: Database, kept: dict[int, Entry], last: int) -> bool:
    first = last
    while first > max(1, last - _RECORDS_AT_ONCE) and first - 1 not in kept:
        first -= 1
    try:
        kept.update(zip(count(first), (entry for entry, _ in read_on(db, first, last, None))))
    except Damaged:
        return False
    return True
