"""Which of a journal day's records bear which date. That day runs on until the next one opens."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date, time

from clickfill_protocol.terms.times import market_time
from clickfill_server.journal.entries import Commanded, DayOpened, Happened
from clickfill_server.journal.reader import Day, read_day, read_record
from clickfill_server.journal.seam import Database


def first_from(db: Database, day: Day, when: date) -> int:
    """The number of the day's first record from that date on; one past its last, if it has none."""
    midnight, records = market_time(when, time()), range(day.first + 1, day.last + 1)
    if when <= day.date:
        return records.start
    if not records or time_of(db, day.last) < midnight:
        return records.stop
    return records.start + bisect_left(records, midnight, key=lambda n: time_of(db, n))


def between(db: Database, day: Day, first: int, end: int) -> Iterator[Happened | Commanded]:
    entries = read_day(db, Day(day.date, first, end - 1)) if first < end else ()
    return (entry for entry in entries if not isinstance(entry, DayOpened))


def time_of(db: Database, n: int) -> int:
    entry = read_record(db, n)
    if isinstance(entry, DayOpened):
        return entry.snapshot.at
    return entry.at if isinstance(entry, Commanded) else entry.update.at
