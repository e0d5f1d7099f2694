"""Past days, rebuilt from their events."""

import sqlite3
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path

from clickfill_protocol.events import Traded
from clickfill_protocol.market import Market
from clickfill_protocol.messages import Reply
from clickfill_protocol.records import Actor, Trade
from clickfill_protocol.refusals import refusal
from clickfill_protocol.times import IDS_PER_DAY, day_prefix
from clickfill_server.journal.database import open_database
from clickfill_server.journal.entries import Commanded, DayOpened, Happened
from clickfill_server.journal.reader import Damaged, Day, read_day, read_days
from clickfill_server.visibility import View

_PAGE_RECORDS = 2000


def open_day(db: sqlite3.Connection, day: Day) -> tuple[DayOpened, Iterator[Happened | Commanded]]:
    entries = read_day(db, day)
    opened = next(entries)
    if not isinstance(opened, DayOpened):
        raise Damaged(f"record {day.first} does not open {day.date}")
    return opened, (entry for entry in entries if not isinstance(entry, DayOpened))


def rebuild(opened: DayOpened, entries: Iterable[Happened | Commanded]) -> Market:
    """The market as that day's last record left it."""
    market = Market(opened.snapshot)
    for entry in entries:
        if entry.update:
            market.apply(entry.update)
    return market


def trades_between(path: Path, firm: str, after: int, before: int) -> list[Trade]:
    """A firm's trades with ids in this range."""
    with open_database(path) as db:
        return [
            event.trade
            for day in read_days(db)
            if after - IDS_PER_DAY < day_prefix(day.date) < before
            for entry in open_day(db, day)[1]
            for event in (entry.update.events if entry.update else ())
            if isinstance(event, Traded) and event.trade.id > after and firm in (event.trade.dealer, event.trade.broker)
        ]


def recorded_page(path: Path, actor: Actor, when: date | None, page: int) -> Reply:
    with open_database(path) as db:
        day = next((day for day in reversed(read_days(db)) if when in (None, day.date)), None)
        if not day:
            raise refusal("no_recording")
        view = View(Market(open_day(db, day)[0].snapshot), actor)
        first = day.first + 1 + page * _PAGE_RECORDS
        last = min(day.last, first + _PAGE_RECORDS - 1)
        entries = read_day(db, Day(day.date, first, last)) if first <= last else iter(())
        whole = (entry.update for entry in entries if not isinstance(entry, DayOpened) and entry.update)
        updates = tuple(filter(None, map(view.update, whole)))
        return Reply(0, opening=None if page else view.snapshot(), updates=updates, more=last < day.last)


def verify(db: sqlite3.Connection) -> str:
    """Check the file, the chain, and that every day's events apply. Says what was checked."""
    days = read_days(db)
    for day in days:
        try:
            rebuild(*open_day(db, day))
        except (KeyError, ValueError) as error:
            raise Damaged(f"the events of {day.date} do not fit together ({error!r})") from None
    [[verdict]] = db.execute("PRAGMA integrity_check(1)")
    if verdict != "ok":
        raise Damaged(f"SQLite reports: {' '.join(verdict.split())}")
    if not days:
        return "the journal is whole, and still empty"
    return f"the journal is whole: {days[-1].last:,} records, from {days[0].date} to {days[-1].date}"
