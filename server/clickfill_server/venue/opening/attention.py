"""Attention (unusual-price warnings) and dispositions (the restrictions that follow) as a day opens.

Each stock's trail, the record of its recent days, comes from the previous day and from past averages in the settings.
"""

import zlib
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import pairwise

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.attention.criteria import days_kept, history_of, next_days_history
from clickfill_protocol.rules.listings import suspended_on
from clickfill_protocol.terms.attention import Announcement, Attention, Disposition, PriceHistory
from clickfill_server.engine.attention import AverageHistory, PastDay, replay_attention, still_running
from clickfill_server.reference.history import read_history_table
from clickfill_server.venue.opening.builder import NextDayBuilder


def carry_attention(builder: NextDayBuilder) -> None:
    """Set each stock's trail, announcement and dispositions. Call once the day's books are final."""
    table, was = builder.config.history, builder.after.attention
    loaded = zlib.crc32(repr(sorted(table.items())).encode()) if table else 0
    stocks = [symbol for symbol, book in builder.books.items() if book.instrument.kind == "stock"]
    to_load = {symbol for symbol in stocks if symbol in table and (loaded != was.loaded or symbol not in was.trails)}
    history = read_history_table({key: text for key, text in table.items() if key in to_load or key == "days"})
    days = _BusinessDays(builder)
    state = Attention(loaded=loaded, began=days.began)
    for symbol in stocks:
        stock = _StockAttention(builder, days, symbol)
        if builder.before and symbol in builder.before.books:
            stock.carry(builder.before)
        if symbol in history.stocks:
            stock.load_history(history)
        state.trails[symbol] = stock.opening_trail()
        if stock.announcement and stock.announcement.date == days.past[0]:
            state.announcements[symbol] = stock.announcement
        if stock.dispositions:
            state.dispositions[symbol] = stock.dispositions
    builder.after.attention = state


class _BusinessDays:
    """The business days before and since the last opening, which every stock's trail is counted in."""

    def __init__(self, builder: NextDayBuilder) -> None:
        calendar, before = builder.calendar, builder.before
        # The business days that a trail can cover, the latest first.
        self.past = [calendar.previous_trading_day(builder.day)]
        while len(self.past) < days_kept(builder.config.rules):
            self.past.append(calendar.previous_trading_day(self.past[-1]))
        self.began = builder.after.attention.began or self.past[0]
        # A venue's first day may have no trading.
        self.today = builder.day if calendar.trades_on(builder.day) else calendar.next_trading_day(builder.day)
        # Whether the last day opened was a business day: it may have been cancelled.
        self.counted = before is not None and calendar.trades_on(before.date)
        # The business days since then, on which the server was off.
        self.missed: list[date] = []
        day = before.date if before else builder.day
        while (day := calendar.next_trading_day(day)) < builder.day:
            self.missed.append(day)


class _StockAttention:
    """One stock's trail, announcement and dispositions, as they are built for the new day."""

    def __init__(self, builder: NextDayBuilder, days: _BusinessDays, symbol: str) -> None:
        self._builder, self._days, self._symbol, self._rules = builder, days, symbol, builder.config.rules
        settings = builder.stocks[symbol]
        self._exempt_dates = {*settings.exempt_dates, *(action.date for action in settings.actions)}
        self._exempt_today = symbol in builder.going_ex
        self._previous = builder.books[symbol].instrument.prev_avg
        self._trail = PriceHistory()
        # How many of the latest business days have no average of their own, as the venue did not open on them.
        self._unseen = 0
        self.announcement: Announcement | None = None
        self.dispositions: tuple[Disposition, ...] = ()

    def carry(self, before: Market) -> None:
        """Take the previous day's state, and age it by the business days since."""
        book, days, was = before.books[self._symbol], self._days, before.after.attention
        trail, self.announcement = history_of(before, book), was.announcements.get(self._symbol)
        running = was.dispositions.get(self._symbol, ())
        imposed = any(each.announced == before.date for each in running)
        if days.counted:
            own = self.announcement if self.announcement and self.announcement.date == before.date else None
            tests, disposed = (own.tests, imposed or own.disposition is not None) if own else ((), imposed)
            trail = next_days_history(
                trail, book.stats.avg or book.instrument.prev_avg, self._rules, tests, disposed=disposed
            )
        else:
            exempt = tuple(age for age in trail.exempt if age)
            trail = replace(trail, exempt=exempt, disposed=1 if imposed else trail.disposed)
        for _day in days.missed[-days_kept(self._rules) :]:
            trail = next_days_history(trail, None, self._rules)
        self._trail, self._unseen = self._with_late_dates(trail), len(days.missed)
        # A suspension may have begun or ended, as announced, while the server was off.
        served = sum(not suspended_on(before, book, day, without="delist") for day in days.missed) if running else 0
        self.dispositions = tuple(self._still_running(running, before.date, served))

    def _with_late_dates(self, trail: PriceHistory) -> PriceHistory:
        """Return the trail, with the past days exempt whose action or exempt date was only written down since."""
        was = self._builder.was.get(self._symbol)
        late = self._exempt_dates - {*was.exempt_dates, *(action.date for action in was.actions)} if was else set()
        ages = {age for age, day in enumerate(self._days.past, 1) if day in late}
        return replace(trail, exempt=tuple(sorted({*trail.exempt, *ages}))) if ages else trail

    def _still_running(self, were: Iterable[Disposition], opened: date, served: int) -> Iterator[Disposition]:
        """Yield those with days left. `opened` is the last day opened, and `served` counts their days since."""
        days, later = self._days, self._builder.calendar.next_trading_day
        for each in were:
            begun = each.first < opened or (each.first == opened and days.counted)
            if (left := each.days - (begun and days.counted) - served) > 0:
                first = each.first if begun else [*days.missed, days.today][0]
                yield replace(each, first=first, last=later(days.today, left - 1), days=left)

    def load_history(self, history: AverageHistory) -> None:
        """Replace the venue's averages with loaded ones, without undoing anything announced or lifted."""
        trail, dated, loaded = self._trail, self._days.past, history.stocks[self._symbol]
        if not (days := [day for day in history.days if day < self._builder.day]):
            return
        past = {
            day: PastDay(None, age in trail.exempt, average, _tests_of(trail, age), age == trail.disposed)
            for age, (day, average) in enumerate(zip(dated, reversed(trail.averages), strict=False), 1)
            if day >= self._days.began
        }
        since = [day for day in dated if day > days[-1]]
        self._unseen = min(len(since), self._unseen) if past else len(since)
        if not past and len(since) == 1 and not self._exempt_today and self._previous != _latest(loaded, days):
            # The history stops a day short, and the previous average is that day's.
            loaded = loaded | {since[0]: PastDay(self._previous)}
        days = sorted({*days, *past, *since})
        for day in (loaded.keys() & days) - set(_before_jumps(past, loaded)):
            own = past.get(day, PastDay())
            exempt = own.exempt or loaded[day].exempt or day in self._exempt_dates
            past[day] = own._replace(average=loaded[day].average, exempt=exempt)
        self._trail, found = replay_attention(self._symbol, days, past, self._rules)
        if found and not (self.announcement and self.announcement.date >= found[-1].date):
            self.announcement = found[-1]
        known = dated[trail.disposed - 1] if trail.disposed and trail.disposed <= len(dated) else date.min
        new = [each for each in found if each.date > known]
        later = self._builder.calendar.next_trading_day
        self.dispositions += still_running(new, days, self._days.today, self._rules, later)

    def opening_trail(self) -> PriceHistory:
        """Return today's trail, which ends at the previous average that desks show, unless today has adjusted it."""
        trail, previous, exempt = self._trail, self._previous, self._exempt_today
        if previous and not (trail.averages and (exempt or trail.averages[-1] == previous)):
            # An edit is no move from trading, and one made over several unseen days is not known to be any one day's.
            untraded = self._unseen > 1 or self._builder.is_edited(self._symbol, "prev_avg")
            ages = (1,) if untraded and len(trail.averages) > 1 and 1 not in trail.exempt else ()
            trail = replace(trail, averages=(*trail.averages[:-1], previous), exempt=ages + trail.exempt)
        return replace(trail, exempt=(0, *trail.exempt)) if exempt else trail


def _before_jumps(own: dict[date, PastDay], loaded: dict[date, PastDay]) -> Iterator[date]:
    """Yield the exempt days whose loaded average is from before the jump, as when an edit corrected a late split.

    Taking it would move the jump to the next day, and make it a move from trading.
    """
    for earlier, day in pairwise(sorted(own)):
        old, new, average = own[earlier].carried, own[day].carried, loaded.get(day, PastDay()).average
        if own[day].exempt and old and new and average and abs(average - old) < abs(average - new):
            yield day


def _latest(past: dict[date, PastDay], days: list[date]) -> int | None:
    return next((past[day].average for day in reversed(days) if day in past and past[day].average), None)


def _tests_of(trail: PriceHistory, age: int) -> tuple[int, ...]:
    """Return test numbers that count the same as those met `age` days ago. A trail does not keep the real ones."""
    return (2,) if age in trail.rapid else (4,) if age in trail.named else ()
