"""The journal as reports read it: by calendar date, with trades as since corrected.

The journal has a day only where the venue opened, and that day runs on until the next opens. So what is done on a
Saturday is among Friday's records. Here it is Saturday's, and a `Day` can be any date from the first.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property, lru_cache

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.across_days.typhoons import shut_days
from clickfill_protocol.terms.aftermarket import Correction
from clickfill_protocol.terms.events import Event
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.journal.entries import Commanded, DayOpened, Happened
from clickfill_server.journal.history import open_day, rebuild
from clickfill_server.journal.reader import Day, read_days, read_head
from clickfill_server.journal.seam import Database
from clickfill_server.reports.dating import between, first_from, time_of
from clickfill_server.reports.formats import Cell, TimeOfDay
from clickfill_server.reports.openings import Opening
from clickfill_server.reports.summary import Summary, keep, kept, summarise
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
        self._summarised: set[Day] = set()
        self._opening = lru_cache(maxsize=70)(lambda day: Opening.of(open_day(db, day)[0]))

    def on(self, when: date) -> Day:
        """That date, with the records of the latest day to have opened by then."""
        return self.days[max(0, bisect_right(self.days, when, key=lambda day: day.date) - 1)]._replace(date=when)

    def journal_day(self, day: Day) -> Day:
        """The day itself if the venue opened on it, and otherwise the last before it."""
        return self.days[bisect_left(self.days, day.first, key=lambda each: each.first)]

    def opened_on(self, day: Day) -> bool:
        return self.journal_day(day) == day

    def running_on(self, day: Day) -> list[Day]:
        """The journal's days that can hold this date's records: the one before may have run on past midnight."""
        earlier = self.opened_on(day) and day != self.days[0]
        return [*([self.journal_day(self.on(day.date - ONE_DAY))] if earlier else []), self.journal_day(day)]

    @cached_property
    def now(self) -> int:
        """A practice venue's time stands still while its server is off."""
        last = self.days[-1]
        known = max(self._alive, time_of(self._db, last.last))
        return known if self.opening(last).practice else max(known, SystemClock(self._db, known).now())

    @cached_property
    def calendar(self) -> Calendar:
        declared = shut_days(self.latest.after.register).difference(day.date for day in self.days)
        return Calendar(read_calendar(self._db, self._closures).closures | declared)

    def open(self, day: Day) -> tuple[DayOpened, Iterator[Happened | Commanded]]:
        """All the records of the journal's day, whatever their dates."""
        day = self.journal_day(day)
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
            first, end = (first_from(self._db, opening, when) for when in (day.date, day.date + ONE_DAY))
            for n, entry in enumerate(between(self._db, opening, first, end), first - opening.first):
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
        return self._market(self.journal_day(day))

    def opening(self, day: Day) -> Opening:
        return self._opening(self.journal_day(day))

    def summary(self, day: Day) -> Summary:
        return self._summary(self.journal_day(day))

    def outline(self, day: Day) -> Market:
        """The market as that date ended. Once the day has closed it takes no replay, and has no fills or tape."""
        opening = self.journal_day(day)
        return self._outline(opening, first_from(self._db, opening, day.date + ONE_DAY))

    def final(self, day: Day) -> Market:
        """Its outline just before the next day opened."""
        return self._outline(self.journal_day(day), day.last + 1)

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
        opening = self.opening(self.on(date_of(trade.at)))
        return opening.other_rules.get(trade.symbol, opening.rules)

    def make_summary(self, day: Day) -> Summary:
        """From the journal. A closed day's is then kept, where this user may write."""
        summary = summarise(*self.open(day))
        if summary.closed:
            keep(self._db, day, summary)
        return summary

    def _summarise(self, day: Day) -> Summary:
        summary = kept(self._db, day) or self.make_summary(day)
        self._summarised.add(day)
        self._reached(day, day.last - day.first)
        return summary

    def _outline_until(self, day: Day, end: int) -> Market:
        # A day that is still trading has to be replayed, for its summary or else whole, and once is enough.
        if day == self.days[-1] and end > day.last and day not in self._summarised and not kept(self._db, day):
            return self._market(day)
        summary = self.summary(day)
        market = summary.market()
        for entry in between(self._db, day, day.first + summary.records + 1, end):
            if entry.update:
                market.apply(entry.update)
        return market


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
