"""The journal as reports read it: by calendar date, with trades as since corrected.

The journal has a day only where the venue opened, and that day runs on until the next opens. So what is done on a
Saturday is among Friday's records. Here it is Saturday's, and a `Day` can be any date from the first.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator
from datetime import date, datetime, time
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.clients import Clients, ClientsEvent
from clickfill_protocol.terms.closures import shut_days
from clickfill_protocol.terms.events import Event
from clickfill_protocol.terms.post_trade import Correction, Default, PostTrade
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import in_taipei, market_time
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import CommandEntry, DayOpened, UpdateEntry
from clickfill_server.journal.history import open_day, open_day_partially, rebuild
from clickfill_server.journal.reader import Day, read_day, read_days, read_head, read_record
from clickfill_server.journal.retired import RetiredEntries, by_date, merge_by_time
from clickfill_server.reports.days.skimming import PROGRESS_EVERY, Skim, skim, turnover_of
from clickfill_server.reports.days.summary import Summary, load_summary, save_summary, summarise
from clickfill_server.reports.formats import Cell, TimeOfDay
from clickfill_server.venue.calendar import ONE_DAY, Calendar
from clickfill_server.venue.clock import SystemClock
from clickfill_server.venue.true_calendar import read_calendar

Rows = Iterator[tuple[Cell, ...]]


def _first_record_from(db: Database, day: Day, when: date) -> int:
    """Return the number of the day's first record on or after that date, or one past its last record."""
    midnight, records = market_time(when, time()), range(day.first + 1, day.last + 1)
    if when <= day.date:
        return records.start
    if not records or _time_of(db, day.last) < midnight:
        return records.stop
    return records.start + bisect_left(records, midnight, key=lambda n: _time_of(db, n))


def _entries_between(db: Database, day: Day, first: int, end: int) -> Iterator[UpdateEntry | CommandEntry]:
    entries = read_day(db, Day(day.date, first, end - 1)) if first < end else ()
    return (entry for entry in entries if not isinstance(entry, DayOpened))


def _time_of(db: Database, n: int) -> int:
    entry = read_record(db, n)
    if isinstance(entry, DayOpened):
        return entry.snapshot.at
    return entry.at if isinstance(entry, CommandEntry) else entry.update.at


class OpeningFacts(NamedTuple):
    """The few facts that reports need from a day's opening record."""

    practice: bool
    # For stocks; and by symbol, for each instrument that is not one.
    rules: Rulebook
    other_rules: dict[str, Rulebook]
    # Whether it was its month's last business day, by the closures known that morning.
    ends_month: bool

    @classmethod
    def of(cls, opened: DayOpened) -> "OpeningFacts":
        day, kinds = opened.snapshot, opened.snapshot.kinds
        others = {x.symbol: kinds[x.kind] for x in (book.instrument for book in day.books) if x.kind in kinds}
        following = Calendar(opened.closures).next_trading_day(day.date)
        return cls(opened.practice, day.rules, others, following.month != day.date.month)


class Archive:
    """A cached reader of past days. A "journal day" is one on which the venue opened."""

    def __init__(
        self,
        db: Database,
        progress: Callable[[Day, int], None] = lambda day, records: None,
        closures: Collection[date] | None = None,
    ) -> None:
        """Call `progress` now and then with a day and the records read. `closures` are from the current settings."""
        self._db, self._progress, self._closures = db, progress, closures
        # The days on which the venue opened.
        self.days = read_days(db)
        self._alive = read_head(db).alive
        # Only a few days are ever held, however long the range. An assessment needs its quarter's summaries.
        self._market = lru_cache(maxsize=2)(lambda day: rebuild(*self.open(day)))
        self._state = lru_cache(maxsize=4)(self._state_until)
        self._summary = lru_cache(maxsize=70)(self._summarise)
        self._summarised: set[Day] = set()
        # Settlement looks two days ahead, and each day is to be read once.
        self._skim = lru_cache(maxsize=4)(self._read_skim)
        self._clients = lru_cache(maxsize=4)(self._clients_until)
        self._turnover: dict[Day, dict[str, int]] = {}
        self._retired = RetiredEntries(db)
        self._entries_of = lru_cache(maxsize=4)(self._gather_entries)
        self._opening = lru_cache(maxsize=70)(lambda day: OpeningFacts.of(open_day_partially(db, day)[0]))

    def on(self, when: date) -> Day:
        """Return that date as a `Day`, with the records of the latest day to have opened by then."""
        return self.days[max(0, bisect_right(self.days, when, key=lambda day: day.date) - 1)]._replace(date=when)

    def journal_day(self, day: Day) -> Day:
        """Return the day itself if the venue opened on it, and otherwise the last day before it that opened."""
        return self.days[bisect_left(self.days, day.first, key=lambda each: each.first)]

    def opened_on(self, day: Day) -> bool:
        return self.journal_day(day) == day

    def journal_days_for(self, day: Day) -> list[Day]:
        """Return the journal days that can hold this date's records: the one before may have run past midnight."""
        earlier = self.opened_on(day) and day != self.days[0]
        return [*([self.journal_day(self.on(day.date - ONE_DAY))] if earlier else []), self.journal_day(day)]

    @cached_property
    def now(self) -> int:
        """Return the venue's current time. A practice venue's time stands still while its server is off."""
        last = self.days[-1]
        known = max(self._alive, _time_of(self._db, last.last))
        return known if self.opening(last).practice else max(known, SystemClock(self._db, known).now())

    @cached_property
    def calendar(self) -> Calendar:
        declared = shut_days(self.latest.after.register).difference(day.date for day in self.days)
        return Calendar(read_calendar(self._db, self._closures).closures | declared)

    def open(self, day: Day) -> tuple[DayOpened, Iterator[UpdateEntry | CommandEntry]]:
        """Return the journal day's opening record and all its other records, whatever their dates."""
        day = self.journal_day(day)
        opened, entries = open_day(self._db, day)

        def with_progress() -> Iterator[UpdateEntry | CommandEntry]:
            for count, entry in enumerate(entries):
                if count % PROGRESS_EVERY == 0:
                    self._progress(day, count)
                yield entry
            self._progress(day, day.last - day.first)

        return opened, with_progress()

    def entries(self, day: Day) -> Iterator[UpdateEntry | CommandEntry]:
        """Yield the records made on this date."""
        for opening in self.journal_days_for(day):
            first, end = (_first_record_from(self._db, opening, when) for when in (day.date, day.date + ONE_DAY))
            for n, entry in enumerate(_entries_between(self._db, opening, first, end), first - opening.first):
                if opening == day and (n % PROGRESS_EVERY == 1 or n == end - 1 - opening.first):
                    self._progress(opening, n)
                yield entry

    def events(self, day: Day) -> Iterator[tuple[Event, str | None]]:
        """Yield this date's events, each with the user whose command caused it."""
        for entry in self.entries(day):
            for event in entry.update.events if entry.update else ():
                yield event, entry.user if isinstance(entry, CommandEntry) else None

    def market(self, day: Day) -> Market:
        """Return the market after replaying the whole journal day, up to the next day's opening."""
        return self._market(self.journal_day(day))

    def opening(self, day: Day) -> OpeningFacts:
        return self._opening(self.journal_day(day))

    def summary(self, day: Day) -> Summary:
        return self._summary(self.journal_day(day))

    def state_on(self, day: Day) -> Market:
        """Return the market as that date ended. For a closed day this needs no replay, and has no fills or tape."""
        opening = self.journal_day(day)
        return self._state(opening, _first_record_from(self._db, opening, day.date + ONE_DAY))

    def final_state(self, day: Day) -> Market:
        """Return the market as `state_on` does, but just before the next day opened."""
        return self._state(self.journal_day(day), day.last + 1)

    @cached_property
    def latest(self) -> Market:
        return self.final_state(self.days[-1])

    def clients(self, day: Day) -> Clients:
        """Return `state_on(day).after.clients`, without replaying the day."""
        opening = self.journal_day(day)
        return self._clients(opening, _first_record_from(self._db, opening, day.date + ONE_DAY))

    def final_clients(self, day: Day) -> Clients:
        """Return `final_state(day).after.clients`, without replaying the day."""
        return self._clients(self.journal_day(day), day.last + 1)

    def corrected(self, day: Day) -> dict[int, Trade | None]:
        """Return what each corrected trade of this date now is, by id."""
        return PostTrade(self.corrections_of(day.date)).corrected()

    def corrections_of(self, when: date) -> list[Correction]:
        """Return the corrections of that date's trades, whenever they were made."""
        return [each for each in self._entries_of(when).corrections if date_of(each.before.at) == when]

    def corrections_on(self, when: date) -> list[Correction]:
        """Return the corrections that were asked for, done or refused on that date."""
        return [each for each in self._entries_of(when).corrections if date_of(each.at) == when]

    def defaults_on(self, when: date) -> list[Default]:
        """Return the defaults that were reported on that date. One that followed a correction is there again."""
        return [each for each in self._entries_of(when).defaults if date_of(each.at) == when]

    def skim(self, day: Day) -> Skim:
        return self._skim(self.journal_day(day))

    def trades(self, day: Day) -> list[Trade]:
        """Return this date's trades as since corrected, without those that were cancelled."""
        if not self.opened_on(day):
            return []
        corrected = self.corrected(day)
        return [now for trade in self.skim(day).trades if (now := corrected.get(trade.id, trade))]

    def turnover(self, day: Day) -> dict[str, int]:
        """Return the amount of a journal day's trades as first made, by firm."""
        if day not in self._turnover:
            if summary := load_summary(self._db, day):
                self._turnover[day] = summary.turnover
            else:
                self.skim(day)
        return self._turnover[day]

    def rules_of(self, trade: Trade) -> Rulebook:
        """Return the rules for a trade's instrument on the trade's day, though it may since have been delisted."""
        opening = self.opening(self.on(date_of(trade.at)))
        return opening.other_rules.get(trade.symbol, opening.rules)

    def make_summary(self, day: Day) -> Summary:
        """Make a day's summary from the journal. Cache a closed day's, if this user may write to the venue."""
        summary = summarise(*self.open(day))
        if summary.closed:
            save_summary(self._db, day, summary)
        return summary

    @cached_property
    def _carried(self) -> dict[date, PostTrade]:
        return by_date(self.latest.after)

    def _gather_entries(self, when: date) -> PostTrade:
        return merge_by_time(*self._retired.of_date(self.days, when), self._carried.get(when, PostTrade()))

    def _read_skim(self, day: Day) -> Skim:
        found = skim(self._db, day, self._progress)
        self._turnover[day] = turnover_of(found.opening, found.trades)
        return found

    def _clients_until(self, day: Day, end: int) -> Clients:
        if summary := load_summary(self._db, day):
            clients = summary.clients()
            for entry in _entries_between(self._db, day, day.first + summary.records + 1, end):
                for event in entry.update.events if entry.update else ():
                    clients = clients.after(event) if isinstance(event, ClientsEvent) else clients
            return clients
        found = self.skim(day)
        events = (event for record, event in found.clients_events if record < end)
        return reduce(Clients.after, events, found.opening.after.clients)

    def _summarise(self, day: Day) -> Summary:
        summary = load_summary(self._db, day) or self.make_summary(day)
        self._summarised.add(day)
        self._progress(day, day.last - day.first)
        return summary

    def _state_until(self, day: Day, end: int) -> Market:
        # A day that is still trading has to be replayed, for its summary or else whole, and once is enough.
        if day == self.days[-1] and end > day.last and day not in self._summarised and not load_summary(self._db, day):
            return self._market(day)
        summary = self.summary(day)
        market = summary.market()
        for entry in _entries_between(self._db, day, day.first + summary.records + 1, end):
            if entry.update:
                market.apply(entry.update)
        return market


def date_of(at: int) -> date:
    return in_taipei(at).date()


def time_of_day(at: int) -> TimeOfDay:
    when = in_taipei(at)
    return TimeOfDay(when.hour, when.minute, when.second, when.microsecond // 1000 * 1000)


def date_time(at: int) -> datetime:
    """Return the date and time in Taipei, to the second. It has no time zone, because a workbook has none."""
    return in_taipei(at).replace(microsecond=0, tzinfo=None)
