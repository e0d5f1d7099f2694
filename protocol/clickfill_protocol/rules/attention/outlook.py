"""How near a stock's average price is to a halt, an attention announcement or a disposition.

Only the stock's dealers and operators have the history that this needs.
"""

from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.attention.criteria import history_of
from clickfill_protocol.rules.attention.thresholds import Threshold, amplitude_thresholds, day_thresholds
from clickfill_protocol.rules.plans import Plan
from clickfill_protocol.terms.attention import PriceHistory
from clickfill_protocol.terms.prices import PPM, divide_half_up, divide_up
from clickfill_protocol.terms.records import Instrument, Stats

# A threshold this near is shown on the main views.
NEAR_PPM = 50_000
_SHOWN_PPM = 1000


class Outlook(NamedTuple):
    """A stock's attention thresholds, and how far its average is from them and from a halt."""

    # Today's, or before the first trade the previous one.
    average: int = 0
    thresholds: tuple[Threshold, ...] = ()
    # The tests that the close would find met, if nothing more traded.
    met: tuple[int, ...] = ()
    # How far the average has to go, in parts per million of the previous one; None where it cannot get there.
    to_halt: int | None = None
    to_attention: int | None = None
    to_disposition: int | None = None
    # The sort key for stocks: the least of those distances, then the least of the more serious ones.
    nearness: tuple[int, int, int] = (PPM, PPM, PPM)

    @property
    def is_near(self) -> bool:
        return self.to_attention is not None and self.to_attention <= NEAR_PPM

    def nearest(self, *, disposing: bool = False) -> Threshold | None:
        those = (each for each in self.thresholds if each.disposition or not disposing)
        return min(those, key=lambda each: each.gap(self.average), default=None)


class Crossing(NamedTuple):
    """The halt, attention tests and disposition that a command's fills would newly bring about."""

    average: int
    halts: bool
    tests: tuple[int, ...]
    disposes: bool


class _CachedOutlook:
    """A cached outlook, since desks ask at every paint. Tests 2 to 4 are computed once a day, the rest once a trade."""

    def __init__(self, market: Market, book: Book, stored: PriceHistory | None) -> None:
        self.stored, self.instrument, self.trail = stored, book.instrument, history_of(market, book)
        self.for_the_day = day_thresholds(self.trail, book.rules)
        self.stats: Stats | None = None
        self.outlook = Outlook()

    def is_of(self, stored: PriceHistory | None, instrument: Instrument) -> bool:
        return self.stored is stored and self.instrument is instrument


_CACHE: WeakKeyDictionary[Book, _CachedOutlook] = WeakKeyDictionary()
_NONE = Outlook()


def outlook(market: Market, book: Book) -> Outlook:
    if book.instrument.kind != "stock":
        return _NONE
    kept, stored = _CACHE.get(book), market.after.attention.trails.get(book.symbol)
    if not kept or not kept.is_of(stored, book.instrument):
        kept = _CACHE[book] = _CachedOutlook(market, book, stored)
    if kept.stats is not book.stats:
        kept.stats, kept.outlook = book.stats, _outlook(book, kept)
    return kept.outlook


def gap_ppm(book: Book, threshold: Threshold, average: int) -> int:
    """Return the distance from an average to a threshold, as a ratio of the previous average."""
    return divide_up(threshold.gap(average) * PPM, book.instrument.prev_avg or average)


def crossing(market: Market, plan: Plan) -> Crossing | None:
    """Return the thresholds that a plan's fills would take the average past, or None if there are none."""
    book, fills = market.books[plan.symbol], plan.clicked + plan.reached
    if not fills:
        return None
    volume = book.stats.volume + sum([fill.qty for fill in fills])
    turnover = book.stats.turnover + sum([fill.price * fill.qty for fill in fills])
    average, unmoved, now = divide_half_up(turnover, volume), (book.halt_base or 0) * volume, outlook(market, book)
    halts = unmoved > 0 and abs(turnover - unmoved) * PPM >= book.rules.halt_move_ppm * unmoved
    reached = [each for each in now.thresholds if not each.gap(average)]
    tests = tuple(test for test in _tests(reached) if test not in now.met)
    disposes = any(each.disposition for each in reached) and not (now.met and now.to_disposition == 0)
    return Crossing(average, halts, tests, disposes) if halts or tests or disposes else None


def _outlook(book: Book, kept: _CachedOutlook) -> Outlook:
    stats, rules, base = book.stats, book.rules, book.halt_base
    if not (average := stats.avg or book.instrument.prev_avg):
        return _NONE
    thresholds = amplitude_thresholds(kept.trail, book.avg_range, rules) + kept.for_the_day
    gaps = [(gap_ppm(book, each, average), each) for each in thresholds]
    moved = abs(stats.turnover * PPM // (base * stats.volume) - PPM) if base and stats.volume else 0
    to_halt = max(0, rules.halt_move_ppm - moved) if base else None
    to_attention = min((gap for gap, _each in gaps), default=None)
    to_disposition = min((gap for gap, each in gaps if each.disposition), default=None)
    met = _tests(each for gap, each in gaps if not gap) if stats.volume else ()
    halt, attention, disposition = (PPM if gap is None else gap for gap in (to_halt, to_attention, to_disposition))
    # Test 1 is about as far from every quiet stock, and a cent's rounding must not decide their order.
    nearness = (divide_up(min(halt, attention), _SHOWN_PPM) * _SHOWN_PPM, min(halt, disposition), halt)
    return Outlook(average, thresholds, met, to_halt, to_attention, to_disposition, nearness)


def _tests(thresholds: Iterable[Threshold]) -> tuple[int, ...]:
    return tuple(sorted({each.test for each in thresholds}))
