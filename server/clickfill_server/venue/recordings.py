"""Reading a recorded day in pages, as one firm was allowed to see it."""

from collections.abc import Iterator
from datetime import date

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.wire.messages import Reply, Update
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.history import open_day
from clickfill_server.journal.reader import Day, read_day, read_days
from clickfill_server.venue.visibility import View

_PAGE_RECORDS = 2000


def recorded_page(
    db: Database, actor: Actor, when: date | None, page: int, after: int = 0
) -> tuple[Reply, Iterator[Update | None]]:
    """Return a page's reply without updates, and a lazy iterator of each record's visible update or None.

    If `after` is a sequence number, the opening and the updates up to that number are left out.
    """
    day = next((day for day in reversed(read_days(db)) if when in (None, day.date)), None)
    if not day:
        raise refusal("no_recording")
    view = View(Market(open_day(db, day)[0].snapshot), actor)
    # An update is never in a record before its seq.
    first = day.first + 1 + after + page * _PAGE_RECORDS
    last = min(day.last, first + _PAGE_RECORDS - 1)
    entries = read_day(db, Day(day.date, first, last)) if first <= last else iter(())
    made = (entry.update for entry in entries if not isinstance(entry, DayOpened))
    updates = (view.update(update) if update and update.seq > after else None for update in made)
    return Reply(0, opening=None if page or after else view.snapshot(), more=last < day.last), updates
