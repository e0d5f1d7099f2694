"""The journal as reports read it: by calendar date, with trades as since corrected.

The journal has a day only where the venue opened, and that day runs on until the next opens. So what is done on a
Saturday is among Friday's records. Here it is Saturday's, and a `Day` can be any date from the first.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property, lru_cache

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.aftermarket import Correction
from clickfill_protocol.terms.events import Event
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import in_taipei, market_time
from clickfill_server.journal.entries import Commanded, DayOpened, Happened
from clickfill_server.journal.history import open_day, rebuild
from clickfill_server.journal.reader import Day, digest_at, read_day, read_days, read_head, read_record
from clickfill_server.journal.summaries import keep_summary, read_summary
from clickfill_server.journal.seam import Database
from clickfill_protocol.wire.codec import encode
from clickfill_server.reports.formats import Cell, TimeOfDay
from clickfill_server.reports.summary import KIND, Summary, read_kept, summarise
from clickfill_server.venue.calendar import ONE_DAY, Calendar
from clickfill_server.venue.clock import SystemClock
from clickfill_server.venue.true_calendar import read_calendar

Rows = Iterator[tuple[Cell, ...]]
_TOLD_EVERY = 5000


class Archive:
    def __init__(
        self,
        db: Database,
        reached: Callable[[Day, int], None] = lambda day, records: None,
        closures: Collection[date] | None = None,
    ) -> None:
        """`reached` is told, now and then, how far into a day the reading has got. `closures` are the settings' now."""
        self._db, self._reached, self._closures = db, reached, closures
        # Those on which the venue opened.
        self.days = read_days(db)
        self._alive = read_head(db).alive
        # Only a few days are ever held, however long the range. A month's fee needs all that month's summaries.
        self._market = lru_cache(maxsize=2)(lambda day: rebuild(*self.open(day)))
        self._outline = lru_cache(maxsize=4)(self._outline_until)
        self._summary = lru_cache(maxsize=70)(self._summarise)

    def on(self, when: date) -> Day:
        """That date, with the records of the latest day to have opened by then."""
        return self.days[max(0, bisect_right(self.days, when, key=lambda day: day.date) - 1)]._replace(date=when)

    def opening_of(self, day: Day) -> Day:
        """The day itself if the venue opened on it, and otherwise the last before it."""
        return self.days[bisect_left(self.days, day.first, key=lambda each: each.first)]

    def opened_on(self, day: Day) -> bool:
        return self.opening_of(day) == day

    def running_on(self, day: Day) -> list[Day]:
        """The journal's days that can hold this date's records: the one before may have run on past midnight."""
        earlier = self.opened_on(day) and day != self.days[0]
        return [*([self.opening_of(self.on(day.date - ONE_DAY))] if earlier else []), self.opening_of(day)]

    @cached_property
    def now(self) -> int:
        """A practice venue's time stands still while its server is off."""
        last = self.days[-1]
        known = max(self._alive, self._time_of(last.last))
        return known if open_day(self._db, last)[0].practice else max(known, SystemClock().now())

    @cached_property
    def calendar(self) -> Calendar:
        return read_calendar(self._db, self._closures)

    def open(self, day: Day) -> tuple[DayOpened, Iterator[Happened | Commanded]]:
        """All the records of the journal's day, whatever their dates."""
        day = self.opening_of(day)
        opened, entries = open_day(self._db, day)

        def counted() -> Iterator[Happened | Commanded]:
            for count, entry in enumerate(entries):
                if count % _TOLD_EVERY == 0:
                    self._reached(day, count)
                yield entry
            self._reached(day, day.last - day.first)

        return opened, counted()

    def entries(self, day: Day) -> Iterator[Happened | Commanded]:
        """The records that bear this date."""
        for opening in self.running_on(day):
            first, end = (self._first_from(opening, when) for when in (day.date, day.date + ONE_DAY))
            for n, entry in enumerate(self._between(opening, first, end), first - opening.first):
                if opening == day and (n % _TOLD_EVERY == 1 or n == end - 1 - opening.first):
                    self._reached(opening, n)
                yield entry

    def events(self, day: Day) -> Iterator[tuple[Event, str | None]]:
        """Those that bear this date, each with the user whose command caused it."""
        for entry in self.entries(day):
            for event in entry.update.events if entry.update else ():
                yield event, entry.user if isinstance(entry, Commanded) else None

    def market(self, day: Day) -> Market:
        """Replayed whole, up to the next day's opening."""
        return self._market(self.opening_of(day))

    def summary(self, day: Day) -> Summary:
        return self._summary(self.opening_of(day))

    def outline(self, day: Day) -> Market:
        """The market as that date ended, without fills, tape or minutes. It takes no replay once the day has closed."""
        opening = self.opening_of(day)
        return self._outline(opening, self._first_from(opening, day.date + ONE_DAY))

    def final(self, day: Day) -> Market:
        """Its outline just before the next day opened."""
        return self._outline(self.opening_of(day), day.last + 1)

    @cached_property
    def latest(self) -> Market:
        return self.final(self.days[-1])

    @cached_property
    def corrected(self) -> dict[int, Trade | None]:
        """Corrections are carried from day to day, so the latest day has them all."""
        return self.latest.after.corrected()

    @cached_property
    def corrections(self) -> dict[date, list[Correction]]:
        """By the date on which each was asked for, done or refused."""
        by_date = defaultdict(list)
        for correction in self.latest.after.corrections:
            by_date[date_of(correction.at)].append(correction)
        return dict(by_date)

    def trades(self, day: Day) -> list[Trade]:
        if not self.opened_on(day):
            return []
        corrected = self.corrected
        return [now for trade in self.market(day).fills if (now := corrected.get(trade.id, trade))]

    def rules_of(self, trade: Trade) -> Rulebook:
        """As they were on its day, though the instrument may since have gone."""
        summary = self.summary(self.on(date_of(trade.at)))
        return summary.rules[summary.kinds.get(trade.symbol, "stock")]

    def kept_summary(self, day: Day) -> Summary | None:
        # It is filed under the opening record, since a day goes on gaining records after its close.
        if not (kept := read_summary(self._db, day._replace(last=day.first), KIND)):
            return None
        digest, summary = read_kept(kept)
        last = day.first + summary.records
        return summary if last <= day.last and digest == digest_at(self._db, last) else None

    def make_summary(self, day: Day) -> Summary:
        """From the journal. A closed day's is then kept, where this user may write."""
        summary = summarise(*self.open(day))
        if summary.closed:
            kept = encode((digest_at(self._db, day.first + summary.records), summary))
            keep_summary(self._db, day._replace(last=day.first), KIND, kept)
        return summary

    def _summarise(self, day: Day) -> Summary:
        summary = self.kept_summary(day) or self.make_summary(day)
        self._reached(day, day.last - day.first)
        return summary

    def _outline_until(self, day: Day, end: int) -> Market:
        summary = self.summary(day)
        market = summary.market()
        for entry in self._between(day, day.first + summary.records + 1, end):
            if entry.update:
                market.apply(entry.update)
        return market

    def _between(self, day: Day, first: int, end: int) -> Iterator[Happened | Commanded]:
        entries = read_day(self._db, Day(day.date, first, end - 1)) if first < end else ()
        return (entry for entry in entries if not isinstance(entry, DayOpened))

    def _first_from(self, day: Day, when: date) -> int:
        """The number of the day's first record from that date on; one past its last, if it has none."""
        midnight, records = market_time(when, time()), range(day.first + 1, day.last + 1)
        if when <= day.date:
            return records.start
        if not records or self._time_of(day.last) < midnight:
            return records.stop
        return records.start + bisect_left(records, midnight, key=self._time_of)

    def _time_of(self, n: int) -> int:
        entry = read_record(self._db, n)
        if isinstance(entry, DayOpened):
            return entry.snapshot.at
        return entry.at if isinstance(entry, Commanded) else entry.update.at


def dollars(cents: int | None) -> Decimal | None:
    return None if cents is None else Decimal(f"{cents}e-2")


def date_of(at: int) -> date:
    return in_taipei(at).date()


def clock(at: int) -> TimeOfDay:
    when = in_taipei(at)
    return TimeOfDay(when.hour, when.minute, when.second, when.microsecond // 1000 * 1000)


def moment(at: int) -> datetime:
    """In Taipei, to the second. A workbook has no time zones."""
    return in_taipei(at).replace(microsecond=0, tzinfo=None)
