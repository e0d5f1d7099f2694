"""The four attention tests, their exceptions, and when they bring a disposition.

Test 1 is the range of today's running average. Test 2 is the sum of five days' moves, and test 3 the same for
high-priced stocks. Test 4 is the rise over thirty days. Ratios are parts per million, truncated to 0.01%. The
venue, the `attention` command and the desks all use this module.
"""

from datetime import date

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.attention import Announcement, PriceHistory, Trigger
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.rulebook import Rulebook

# 0.01 of a percentage point.
STEP_PPM = 100
RAPID_TESTS = frozenset((2, 3))
COUNTED_TESTS = frozenset((2, 3, 4))
# The lowest and the highest that the day's running average has been.
Range = tuple[int, int]


def truncated_ratio(change: int, base: int) -> int:
    """Return `change` over `base` in parts per million, truncated towards zero to 0.01%."""
    size = abs(change) * (PPM // STEP_PPM) // base * STEP_PPM
    return size if change >= 0 else -size


def earlier_moves(trail: PriceHistory, rules: Rulebook) -> int:
    """Return the five-day figure without today's move."""
    past = trail.averages
    ages = range(1, min(rules.attention_short_days, len(past)))
    return sum(
        [truncated_ratio(past[-age] - past[-age - 1], past[-age - 1]) for age in ages if age not in trail.exempt]
    )


def five_day(trail: PriceHistory, average: int, rules: Rulebook) -> int:
    """Return the sum of the last five days' moves, if today ends on this average."""
    if not trail.averages or 0 in trail.exempt:
        return earlier_moves(trail, rules)
    return earlier_moves(trail, rules) + truncated_ratio(average - trail.averages[-1], trail.averages[-1])


def long_base(trail: PriceHistory, rules: Rulebook) -> tuple[int, int] | None:
    """Return the thirty-day figure's base as a fraction: the average 29 days ago, scaled by exempt days' moves."""
    past, first = trail.averages, rules.attention_long_days - 1
    if not 0 < first <= len(past):
        return None
    above, below = past[-first], 1
    for age in trail.exempt:
        if 0 < age < first:
            above, below = above * past[-age], below * past[-age - 1]
    return above, below


def thirty_day(trail: PriceHistory, average: int, rules: Rulebook) -> int | None:
    """Return the move over thirty days if today ends on this average, or None if the history is too short."""
    if not (base := long_base(trail, rules)):
        return None
    return truncated_ratio((trail.averages[-1] if 0 in trail.exempt else average) * base[1] - base[0], base[0])


def amplitude(trail: PriceHistory, seen: Range) -> int:
    """Return the range of today's running average, over the previous average or else today's lowest."""
    return truncated_ratio(seen[1] - seen[0], trail.averages[-1] if trail.averages else seen[0])


def recently_met_five_day_test(trail: PriceHistory, rules: Rulebook) -> bool:
    """Return whether the stock was recently announced under test 2 or 3, so that test 4 needs a five-day move too."""
    return any(age <= rules.attention_repeat_days for age in trail.rapid)


def met_tests(trail: PriceHistory, average: int, rules: Rulebook, seen: Range | None = None) -> tuple[int, ...]:
    """Return the tests met by a day that has trades and ends on this average. Without `seen`, test 1 is left out."""
    if average < rules.attention_min_avg:
        return ()
    met = [1] if seen and amplitude(trail, seen) > rules.attention_amplitude_ppm else []
    if not trail.averages or 0 in trail.exempt:
        return tuple(met)
    moved, short = average - trail.averages[-1], five_day(trail, average, rules)
    if moved * short >= 0:
        if abs(short) > rules.attention_short_ppm:
            met.append(2)
        if average >= rules.attention_dear_avg and abs(short) > rules.attention_dear_ppm:
            met.append(3)
    excused = recently_met_five_day_test(trail, rules) and abs(short) <= rules.attention_repeat_ppm
    if moved >= 0 and not excused and (thirty_day(trail, average, rules) or 0) > rules.attention_long_ppm:
        met.append(4)
    return tuple(met)


def counted_days(trail: PriceHistory, rules: Rulebook) -> list[int]:
    """Return the ages of the earlier announcements that count towards a disposition today."""
    since = min(rules.disposition_window_days, trail.disposed or rules.disposition_window_days)
    return [age for age in trail.named if age < since]


def disposition_trigger(trail: PriceHistory, tests: tuple[int, ...], rules: Rulebook) -> Trigger | None:
    """Return why an announcement today under these tests would bring a disposition, or None if it would not."""
    if COUNTED_TESTS.isdisjoint(tests) or not rules.disposition_days:
        return None
    run = rules.disposition_run_days
    unspent = trail.disposed is None or trail.disposed >= run
    if run and unspent and not RAPID_TESTS.isdisjoint(tests) and all(age in trail.rapid for age in range(1, run)):
        return "run"
    return "window" if len(counted_days(trail, rules)) + 1 >= rules.disposition_window_count else None


def announcement_for(
    day: date, symbol: str, trail: PriceHistory, average: int, rules: Rulebook, seen: Range | None = None
) -> Announcement | None:
    """Return the announcement for a day that ends on this average, or None if it meets no test."""
    if not (tests := met_tests(trail, average, rules, seen)):
        return None
    short, long = five_day(trail, average, rules), thirty_day(trail, average, rules)
    swing = amplitude(trail, seen) if seen else None
    return Announcement(day, symbol, tests, average, short, long, swing, disposition_trigger(trail, tests, rules))


def days_kept(rules: Rulebook) -> int:
    """Return how many days of history the tests need."""
    averages = max(1, rules.attention_short_days, rules.attention_long_days)
    return max(averages, rules.attention_repeat_days, rules.disposition_run_days, rules.disposition_window_days)


def next_days_history(
    trail: PriceHistory, average: int | None, rules: Rulebook, tests: tuple[int, ...] = (), *, disposed: bool = False
) -> PriceHistory:
    """Return the history as the next day will have it. With no average today, the last one is repeated."""
    kept, past = days_kept(rules), trail.averages

    def aged(ages: tuple[int, ...], today: bool = False) -> tuple[int, ...]:
        return (1,) * today + tuple([age + 1 for age in ages if age < kept])

    return PriceHistory(
        (*past, average or past[-1])[-kept:] if average or past else (),
        aged(trail.exempt),
        aged(trail.rapid, not RAPID_TESTS.isdisjoint(tests)),
        aged(trail.named, not COUNTED_TESTS.isdisjoint(tests)),
        1 if disposed else trail.disposed + 1 if trail.disposed and trail.disposed < kept else None,
    )


def history_of(market: Market, book: Book) -> PriceHistory:
    """Return a stock's history. A market with no past, such as a scenario's, has only the previous average."""
    if trail := market.after.attention.trails.get(book.symbol):
        return trail
    return PriceHistory((book.instrument.prev_avg,) if book.instrument.prev_avg else ())
