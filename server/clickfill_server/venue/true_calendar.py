"""A venue's actual calendar: the journal says which past days traded, and the settings decide the other days."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date

from clickfill_protocol.terms.events import PhaseChanged
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import CommandEntry, DayOpened, UpdateEntry
from clickfill_server.journal.history import open_day_partially
from clickfill_server.journal.reader import Damaged, read_days
from clickfill_server.venue.calendar import Calendar


def read_calendar(db: Database, listed: Collection[date] | None = None) -> Calendar:
    """Return a stored venue's calendar. `listed` is the settings' closures, by default as of the last opening."""
    if not (days := read_days(db)):
        return Calendar(listed or ())
    opened, entries = open_day_partially(db, days[-1])
    cancelled = cancelled_before(db, opened) | ({days[-1].date} if _was_cancelled(opened, entries) else set())
    return true_calendar(opened, opened.closures if listed is None else listed, [day.date for day in days], cancelled)


def true_calendar(latest: DayOpened, listed: Iterable[date], opened: Iterable[date], cancelled: set[date]) -> Calendar:
    """Combine past and listed closures, so that tidying the settings moves no date. A day that traded is open."""
    passed = (day for day in latest.closures if day < latest.snapshot.date)
    return Calendar({*passed, *listed}.difference(opened) | cancelled)


def cancelled_before(db: Database, opened: DayOpened) -> set[date]:
    """Return the earlier days that were opened, and then closed without trading."""
    if opened.carried:
        return set(opened.carried.cancelled)
    # The first release kept no list.
    found = set()
    for day in read_days(db):
        # Damage to an old day must not stop a new one from opening.
        with suppress(Damaged):
            if day.date < opened.snapshot.date and _was_cancelled(*open_day_partially(db, day)):
                found.add(day.date)
    return found


def _was_cancelled(opened: DayOpened, entries: Iterable[UpdateEntry | CommandEntry]) -> bool:
    """Return whether a day closed without trading, reading no further than its open."""
    for entry in entries:
        for event in entry.update.events if entry.update else ():
            if isinstance(event, PhaseChanged) and event.phase != "pre_open":
                return event.phase == "closed"
    return opened.snapshot.phase == "closed"
