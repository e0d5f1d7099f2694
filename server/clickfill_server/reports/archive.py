"""The journal as reports read it: each day's market, and its trades as since corrected."""

import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime
from decimal import Decimal
from functools import cached_property, lru_cache

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.events import Event
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.journal.entries import Commanded, DayOpened, Happened
from clickfill_server.journal.history import open_day, rebuild
from clickfill_server.journal.reader import Day, read_days
from clickfill_server.reports.formats import Cell, TimeOfDay
from clickfill_server.venue.calendar import Calendar

Rows = Iterator[tuple[Cell, ...]]
_TOLD_EVERY = 5000


class Archive:
    def __init__(self, db: sqlite3.Connection, reached: Callable[[Day, int], None] = lambda day, records: None) -> None:
        """`reached` is told, now and then, how far into a day the reading has got."""
        self._reached = reached
        self._db, self.days = db, read_days(db)
        # By day: each firm's turnover, kept so that a month's fee need not read the month again.
        self.turnover: dict[Day, Counter[str]] = {}
        # Only a day or two is ever held, however long the range.
        self.market = lru_cache(maxsize=2)(self._rebuild)

    def _rebuild(self, day: Day) -> Market:
        return rebuild(*self.open(day))

    def open(self, day: Day) -> tuple[DayOpened, Iterator[Happened | Commanded]]:
        opened, entries = open_day(self._db, day)

        def counted() -> Iterator[Happened | Commanded]:
            for count, entry in enumerate(entries):
                if count % _TOLD_EVERY == 0:
                    self._reached(day, count)
                yield entry
            self._reached(day, day.last - day.first)

        return opened, counted()

    def outline(self, day: Day) -> Market:
        return self.market(day)

    @property
    def latest(self) -> Market:
        return self.market(self.days[-1])

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.open(self.days[-1])[0].closures)

    @cached_property
    def corrected(self) -> dict[int, Trade | None]:
        """Corrections are carried from day to day, so the latest day has them all."""
        return self.market(self.days[-1]).after.corrected()

    def trades(self, day: Day) -> list[Trade]:
        corrected = self.corrected
        return [now for trade in self.market(day).fills if (now := corrected.get(trade.id, trade))]

    def events(self, day: Day) -> Iterator[tuple[Event, str | None]]:
        """Each with the user whose command caused it."""
        for entry in self.open(day)[1]:
            for event in entry.update.events if entry.update else ():
                yield event, entry.user if isinstance(entry, Commanded) else None


def dollars(cents: int | None) -> Decimal | None:
    return None if cents is None else Decimal(f"{cents}e-2")


def clock(at: int) -> TimeOfDay:
    when = in_taipei(at)
    return TimeOfDay(when.hour, when.minute, when.second, when.microsecond // 1000 * 1000)


def moment(at: int) -> datetime:
    """In Taipei, to the second. A workbook has no time zones."""
    return in_taipei(at).replace(microsecond=0, tzinfo=None)
