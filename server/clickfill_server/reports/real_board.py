"""Attention and disposition on the real board: TPEx's own notices where they were fetched, and our tests elsewhere.

Each of TPEx's notices is also compared with our calculation, if there are enough days to make it.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from msgspec.structs import replace

from clickfill_protocol.rules.attention.criteria import (
    COUNTED_TESTS,
    disposition_trigger,
    five_day,
    met_tests,
    next_days_history,
    thirty_day,
)
from clickfill_protocol.rules.attention.thresholds import Threshold
from clickfill_protocol.terms.attention import PriceHistory, format_figure
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Language, Phrase, columns, joined, translate
from clickfill_server.engine.attention import PastDay
from clickfill_server.reference.history_days import BusinessDays
from clickfill_server.reference.open_data.averages import FetchedDays
from clickfill_server.reference.open_data.published import Published
from clickfill_server.reports.days.archive import Rows
from clickfill_server.reports.formats import Numbers
from clickfill_server.reports.rows.attention import nearest_stocks, percent, threshold_cells
from clickfill_server.venue.calendar import Calendar

# `source` is `tpex` or `calculated`, and `disagreement` says how the two differ. `disposition` is `tpex` if only TPEx
# imposed one.
REAL_ANNOUNCED = columns("date symbol name tests five_day thirty_day disposition source/notice disagreement")
# `days_missing` counts the daily moves that the test lacks. Unless it is 0, the row is an estimate. `announced` has the
# tests announced on the last day, and `disposed_until` is a disposition's last day.
REAL_THRESHOLDS = columns(
    "after symbol name previous test direction average/thresholds until change disposition days_missing "
    "announced/tests disposed_until"
)
# Notices from before the first average still count towards a disposition, for about this long.
_EARLIER_NOTICES = timedelta(days=21)
_MOST_DISAGREEMENTS = 10


class StockDay(NamedTuple):
    """A day on which TPEx or our calculation announced a stock."""

    day: date
    symbol: str
    # TPEx's, if its notices for that day were fetched, and otherwise ours.
    tests: tuple[int, ...]
    from_tpex: bool
    five_day: int | None
    thirty_day: int | None
    # "run" or "window"; "tpex" for one that TPEx announced, and that those rules do not give.
    disposition: str | None
    disagreements: tuple[Phrase, ...]


class RealBoard:
    """The stocks of a folder of fetched days, each with its announcements and the next day's thresholds."""

    def __init__(self, fetched: FetchedDays, published: Published, rules: Rulebook) -> None:
        self.fetched, self._published, self._rules = fetched, published, rules
        first, self.last_day = fetched.history.days[0], fetched.history.days[-1]
        self._days = [*BusinessDays().between(first - _EARLIER_NOTICES, first), *fetched.history.days]
        # By symbol, the number of the first day with an average.
        self._starts = {
            symbol: next((n for n, day in enumerate(self._days) if past.get(day, PastDay()).average), len(self._days))
            for symbol, past in fetched.history.stocks.items()
        }
        self.announced: dict[str, list[StockDay]] = {}
        self.trails = {symbol: self._replay(symbol) for symbol in fetched.history.stocks}
        self._add_other_notices()

    def name(self, symbol: str) -> str | None:
        return listing.name if (listing := self.fetched.listings.get(symbol)) else None

    def nearest(self, top: int | None = None) -> list[tuple[str, list[Threshold]]]:
        """Return the stocks that can trade and their thresholds for the next day, the nearest first."""
        suspended = {symbol for symbol, listing in self.fetched.listings.items() if listing.suspended}
        trading = {symbol: self.trails[symbol] for symbol in self.fetched.listed - suspended}
        return nearest_stocks(trading, self._rules)[:top]

    def stock_days(self) -> list[StockDay]:
        return sorted((each for own in self.announced.values() for each in own), key=lambda x: (x.day, x.symbol))

    def announced_rows(self, language: Language) -> Rows:
        for each in self.stock_days():
            figures = (percent(each.five_day), percent(each.thirty_day))
            source = "tpex" if each.from_tpex else "calculated"
            differs = translate(joined(each.disagreements, Phrase("; ")), language) if each.disagreements else None
            name = self.name(each.symbol)
            yield (each.day, each.symbol, name, Numbers(each.tests), *figures, each.disposition, source, differs)

    def threshold_rows(self, top: int | None = None) -> Rows:
        for symbol, thresholds in self.nearest(top):
            latest = self.on_last_day(symbol)
            marks = (Numbers(latest.tests if latest else ()), self.disposed_until(symbol))
            for each in thresholds:
                cells = threshold_cells(each, self.trails[symbol].averages[-1])
                yield (self.last_day, symbol, self.name(symbol), *cells, self.days_missing(symbol, each.test), *marks)

    def days_missing(self, symbol: str, test: int) -> int:
        """Return how many of the earlier daily moves that a test needs on the next day are not known."""
        return self._missing(symbol, test, len(self._days))

    def on_last_day(self, symbol: str) -> StockDay | None:
        return next((each for each in self.announced.get(symbol, ()) if each.day == self.last_day), None)

    def disposed_until(self, symbol: str) -> date | None:
        """Return the last day of a stock's disposition, if it has one after the folder's last day."""
        ends = []
        for each in self.announced.get(symbol, ()):
            if each.disposition:
                stated = self._published.dispositions.get(each.day, {}).get(symbol)
                ends.append(
                    (stated and stated.last) or Calendar().next_trading_day(each.day, self._rules.disposition_days)
                )
        return max((end for end in ends if end > self.last_day), default=None)

    def is_disposed_by_tpex(self, symbol: str) -> bool:
        """Return whether a stock's latest disposition is in TPEx's notices, and not only in our calculation."""
        latest = max((each.day for each in self.announced.get(symbol, ()) if each.disposition), default=date.min)
        return symbol in self._published.dispositions.get(latest, ())

    def disagreements(self) -> list[Phrase]:
        """Return each difference between TPEx's notices and our calculation, the latest first."""
        return [
            Phrase("{symbol} on {day}: {difference}.", symbol=each.symbol, day=each.day, difference=difference)
            for each in reversed(self.stock_days())
            for difference in each.disagreements
        ]

    def brief_disagreements(self) -> list[Phrase]:
        found = self.disagreements()
        if (rest := len(found) - _MOST_DISAGREEMENTS) > 0:
            more = Phrase("{n} earlier [disagreement|disagreements]: leave --thresholds out to list all.", n=rest)
            return [*found[:_MOST_DISAGREEMENTS], more]
        return found

    def cautions(self, today: date) -> Iterator[Phrase]:
        """Yield what a reader must know: where there are too few days, and what has not been fetched."""
        if lacking := self._missing(None, 2, len(self._days)):
            yield Phrase(
                "There are too few days for tests 2 and 3, which lack {n} daily [move|moves]. Those count as no "
                "change, so their thresholds are only estimates, and a disposition may be missed.",
                n=lacking,
            )
        if lacking := self._missing(None, 4, len(self._days)):
            yield Phrase(
                "There are too few days for test 4, which lacks {n} daily [move|moves]. "
                "Its thresholds are left out, or are only estimates.",
                n=lacking,
            )
        if self.last_day not in self._published.attention:
            yield Phrase(
                "The folder has no attention notices of TPEx's for {day}, so our calculation is used for that day.",
                day=self.last_day,
            )
        if (latest := max(self._published.attention, default=self.last_day)) > self.last_day:
            yield Phrase("TPEx has notices for {day}, but that day's board is not here: fetch again.", day=latest)
        elif BusinessDays().between(self.last_day, today):
            yield Phrase("The latest day here is {day}: fetch again for a later one.", day=self.last_day)

    def _missing(self, symbol: str | None, test: int, number: int) -> int:
        """Return how many moves are not known, of those that a test needs on the day with this number.

        With no symbol, it is for a stock that is on every board.
        """
        span = self._rules.attention_long_days - 1 if test == 4 else self._rules.attention_short_days
        start = self._starts[symbol] if symbol else min(self._starts.values(), default=0)
        is_new = symbol in self.fetched.new_listings
        return sum(
            not is_new if n <= start else n < len(self._days) and self._days[n] in self.fetched.missed
            for n in range(number - span + 1, number + 1)
        )

    def _replay(self, symbol: str) -> PriceHistory:
        """Record a stock's announcements, and return its history as the next day will have it."""
        trail, past = PriceHistory(), self.fetched.history.stocks[symbol]
        for number, day in enumerate(self._days):
            known = past.get(day, PastDay())
            if known.exempt:
                trail = replace(trail, exempt=(0, *trail.exempt))
            if found := self._decide(symbol, number, trail, known.average):
                self.announced.setdefault(symbol, []).append(found)
            tests, disposed = (found.tests, bool(found.disposition)) if found else ((), False)
            trail = next_days_history(trail, known.average, self._rules, tests, disposed=disposed)
        return trail

    def _decide(self, symbol: str, number: int, trail: PriceHistory, average: int | None) -> StockDay | None:
        day, rules = self._days[number], self._rules
        ours = met_tests(trail, average, rules) if average else ()
        notices, disposed = self._published.attention.get(day), self._published.dispositions.get(day)
        if not ours and symbol not in (notices or ()) and symbol not in (disposed or ()):
            return None
        figures: dict[int, int | None] = {}
        if average:
            short = five_day(trail, average, rules)
            figures = {2: short, 3: short, 4: thirty_day(trail, average, rules)}
        whole = [test for test in sorted(COUNTED_TESTS) if not self._missing(symbol, test, number)]
        tests, from_tpex, differences = ours, False, []
        if notices is not None and symbol in notices and not notices[symbol].figures:
            differences.append(Phrase("TPEx's notice names no test, so our calculation is used"))
        elif notices is not None:
            theirs = notices[symbol].figures if symbol in notices else {}
            tests, from_tpex = tuple(sorted(theirs)), True
            differences += filter(None, (_difference(test, theirs, ours, figures.get(test)) for test in whole))
            figures = {test: figures.get(test) for test in whole}
            if stated := theirs.get(2) or theirs.get(3):
                figures[2] = stated
            figures[4] = theirs.get(4) or figures.get(4)
        disposition: str | None = disposition_trigger(trail, tests, rules)
        if disposed is not None and (symbol in disposed) != bool(disposition):
            if disposition:
                differences.append(Phrase("we find a disposition, and TPEx announced none"))
            elif self._knows_window(symbol, number):
                differences.append(Phrase("TPEx announced a disposition, and we find none"))
            disposition = None if disposition else "tpex"
        if not (tests or disposition or differences):
            return None
        return StockDay(day, symbol, tests, from_tpex, figures.get(2), figures.get(4), disposition, tuple(differences))

    def _knows_window(self, symbol: str, number: int) -> bool:
        """Return whether every announcement that could count towards a disposition on this day is known."""
        return all(
            n >= 0 and (self._days[n] in self._published.attention or not self._missing(symbol, 4, n))
            for n in range(number - self._rules.disposition_window_days + 1, number + 1)
        )

    def _add_other_notices(self) -> None:
        """Record TPEx's notices for the days and the stocks that no board here has."""
        attention, dispositions = self._published
        for day in attention.keys() | dispositions.keys():
            notices, disposed = attention.get(day, {}), dispositions.get(day, {})
            for symbol in notices.keys() | disposed.keys():
                if symbol not in self.trails or day not in self._days:
                    stated = notices[symbol].figures if symbol in notices else {}
                    figures = (stated.get(2) or stated.get(3), stated.get(4))
                    why = "tpex" if symbol in disposed else None
                    found = StockDay(day, symbol, tuple(sorted(stated)), True, *figures, why, ())
                    self.announced.setdefault(symbol, []).append(found)


def _difference(test: int, theirs: dict[int, int | None], ours: tuple[int, ...], figure: int | None) -> Phrase | None:
    if test in theirs and test not in ours:
        return Phrase("TPEx announced test {test}, and we do not find it met", test=test)
    if test in ours and test not in theirs:
        return Phrase("we find test {test} met, and TPEx did not announce it", test=test)
    if (stated := theirs.get(test)) is not None and figure is not None and stated != figure:
        return Phrase(
            "TPEx gives {theirs}% for test {test}, and we find {ours}%",
            test=test,
            theirs=format_figure(stated),
            ours=format_figure(figure),
        )
    return None
