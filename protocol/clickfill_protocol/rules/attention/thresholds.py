"""The average prices at which a stock would meet each attention test today, and which of them bring a disposition."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from clickfill_protocol.rules.attention.criteria import (
    STEP_PPM,
    Range,
    disposition_trigger,
    earlier_moves,
    long_base,
    recently_met_five_day_test,
)
from clickfill_protocol.terms.attention import PriceHistory, Trigger
from clickfill_protocol.terms.prices import MAX_PRICE, PPM, divide_up
from clickfill_protocol.terms.rulebook import Rulebook


class Threshold(NamedTuple):
    """A range of averages, from `low` to `high`, that meet one test."""

    test: int
    # Whether it is reached by rising to `low`, or by falling to `high`.
    rising: bool
    low: int
    high: int
    disposition: Trigger | None = None

    @property
    def average(self) -> int:
        return self.low if self.rising else self.high

    def gap(self, average: int) -> int:
        """Return how many cents this average is from the range."""
        return max(0, self.low - average, average - self.high)


def day_thresholds(trail: PriceHistory, rules: Rulebook) -> tuple[Threshold, ...]:
    """Return the thresholds of tests 2 to 4. Only earlier days decide them, so they hold all day."""
    found = _possible(_day_thresholds(trail, rules) if trail.averages and 0 not in trail.exempt else (), rules)
    return tuple(each._replace(disposition=disposition_trigger(trail, (each.test,), rules)) for each in found)


def amplitude_thresholds(trail: PriceHistory, seen: Range | None, rules: Rulebook) -> tuple[Threshold, ...]:
    """Return the thresholds of test 1. They narrow as the average ranges, and there are none before the first trade."""
    if not seen:
        return ()
    (low, high), over = seen, _just_over(rules.attention_amplitude_ppm)
    span = divide_up(over * (trail.averages[-1] if trail.averages else low), PPM)
    if high - low >= span:
        return _possible([Threshold(1, True, 1, MAX_PRICE)], rules)
    # With no previous average, a new low is also the base that the range is measured on.
    floor = high - span if trail.averages else high * PPM // (PPM + over)
    return _possible([Threshold(1, True, low + span, MAX_PRICE), Threshold(1, False, 1, floor)], rules)


def _day_thresholds(trail: PriceHistory, rules: Rulebook) -> Iterator[Threshold]:
    previous, earlier = trail.averages[-1], earlier_moves(trail, rules)

    def reach(limit: int, direction: int) -> int:
        """Return the nearest average that takes the five-day figure past this limit, without moving against it."""
        return previous + direction * divide_up(max(0, _just_over(limit - direction * earlier)) * previous, PPM)

    for test, limit, least in (
        (2, rules.attention_short_ppm, 1),
        (3, rules.attention_dear_ppm, rules.attention_dear_avg),
    ):
        yield Threshold(test, True, max(least, reach(limit, 1)), MAX_PRICE)
        yield Threshold(test, False, least, reach(limit, -1))
    if not (base := long_base(trail, rules)):
        return
    risen_enough = max(previous, divide_up((PPM + _just_over(rules.attention_long_ppm)) * base[0], PPM * base[1]))
    if not recently_met_five_day_test(trail, rules):
        yield Threshold(4, True, risen_enough, MAX_PRICE)
        return
    # After a steep fall, a small rise leaves the five-day figure too far down for the exception.
    if (room := -earlier - _just_over(rules.attention_repeat_ppm)) >= 0:
        yield Threshold(4, True, risen_enough, previous + divide_up((room + STEP_PPM) * previous, PPM) - 1)
    yield Threshold(4, True, max(risen_enough, reach(rules.attention_repeat_ppm, 1)), MAX_PRICE)


def _just_over(limit: int) -> int:
    """Return the least multiple of 0.01% that is over this limit."""
    return (limit // STEP_PPM + 1) * STEP_PPM


def _possible(thresholds: Iterable[Threshold], rules: Rulebook) -> tuple[Threshold, ...]:
    floored = (each._replace(low=max(each.low, rules.attention_min_avg)) for each in thresholds)
    return tuple(each for each in floored if each.low <= each.high)
