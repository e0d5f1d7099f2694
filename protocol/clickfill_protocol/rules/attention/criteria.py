"""The four attention tests, their exceptions, and what brings a disposition.

The venue, the `attention` command and the desks all come here. Ratios are parts per million, cut to 0.01%.
"""

from datetime import date

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.attention import Announcement, Trail, Trigger
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.rulebook import Rulebook

# 0.01 of a percentage point.
STEP_PPM = 100
RAPID_TESTS = frozenset((2, 3))
COUNTED_TESTS = frozenset((2, 3, 4))
# The lowest and the highest that the day's running average has been.
Range = tuple[int, int]


def cut(change: int, base: int) -> int:
    """`change` over `base`, cut towards zero."""
    size = abs(change) * (PPM // STEP_PPM) // base * STEP_PPM
    return size if change >= 0 else -size


def earlier_moves(trail: Trail, rules: Rulebook) -> int:
    """The five-day figure without today's move."""
    past = trail.averages
    ages = range(1, min(rules.attention_short_days, len(past)))
    return sum([cut(past[-age] - past[-age - 1], past[-age - 1]) for age in ages if age not in trail.exempt])


def five_day(trail: Trail, average: int, rules: Rulebook) -> int:
    if not trail.averages or 0 in trail.exempt:
        return earlier_moves(trail, rules)
    return earlier_moves(trail, rules) + cut(average - trail.averages[-1], trail.averages[-1])


def long_base(trail: Trail, rules: Rulebook) -> tuple[int, int] | None:
    """What the thirty-day figure is measured from, as a fraction: A(t-29), moved as each exempt day since moved it."""
    past, first = trail.averages, rules.attention_long_days - 1
    if not 0 < first <= len(past):
        return None
    above, below = past[-first], 1
    for age in trail.exempt:
        if 0 < age < first:
            above, below = above * past[-age], below * past[-age - 1]
    return above, below


def thirty_day(trail: Trail, average: int, rules: Rulebook) -> int | None:
    if not (base := long_base(trail, rules)):
        return None
    return cut((trail.averages[-1] if 0 in trail.exempt else average) * base[1] - base[0], base[0])


def amplitude(trail: Trail, seen: Range) -> int:
    return cut(seen[1] - seen[0], trail.averages[-1] if trail.averages else seen[0])


def was_rapid(trail: Trail, rules: Rulebook) -> bool:
    """Whether it was lately announced under test 2 or 3, so that test 4 asks for a five-day move too."""
    return any(age <= rules.attention_repeat_days for age in trail.rapid)


def met_at(trail: Trail, average: int, rules: Rulebook, seen: Range | None = None) -> tuple[int, ...]:
    """The tests met by a day that trades, and ends on this average. Without `seen`, test 1 is left out."""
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
    excused = was_rapid(trail, rules) and abs(short) <= rules.attention_repeat_ppm
    if moved >= 0 and not excused and (thirty_day(trail, average, rules) or 0) > rules.attention_long_ppm:
        met.append(4)
    return tuple(met)


def counted_days(trail: Trail, rules: Rulebook) -> list[int]:
    """The earlier days that count towards today's window."""
    since = min(rules.disposition_window_days, trail.disposed or rules.disposition_window_days)
    return [age for age in trail.named if age < since]


def trigger(trail: Trail, tests: tuple[int, ...], rules: Rulebook) -> Trigger | None:
    """Why being announced today under these tests would bring a disposition, if it would."""
    if COUNTED_TESTS.isdisjoint(tests) or not rules.disposition_days:
        return None
    run = rules.disposition_run_days
    unspent = trail.disposed is None or trail.disposed >= run
    if run and unspent and not RAPID_TESTS.isdisjoint(tests) and all(age in trail.rapid for age in range(1, run)):
        return "run"
    return "window" if len(counted_days(trail, rules)) + 1 >= rules.disposition_window_count else None


def judge(
    day: date, symbol: str, trail: Trail, average: int, rules: Rulebook, seen: Range | None = None
) -> Announcement | None:
    if not (tests := met_at(trail, average, rules, seen)):
        return None
    short, long = five_day(trail, average, rules), thirty_day(trail, average, rules)
    swing = amplitude(trail, seen) if seen else None
    return Announcement(day, symbol, tests, average, short, long, swing, trigger(trail, tests, rules))


def days_kept(rules: Rulebook) -> int:
    averages = max(1, rules.attention_short_days, rules.attention_long_days)
    return max(averages, rules.attention_repeat_days, rules.disposition_run_days, rules.disposition_window_days)


def day_later(
    trail: Trail, average: int | None, rules: Rulebook, tests: tuple[int, ...] = (), *, disposed: bool = False
) -> Trail:
    """The trail once today has ended like this. With no average, the last one is carried."""
    kept, past = days_kept(rules), trail.averages

    def aged(ages: tuple[int, ...], today: bool = False) -> tuple[int, ...]:
        return (1,) * today + tuple([age + 1 for age in ages if age < kept])

    return Trail(
        (*past, average or past[-1])[-kept:] if average or past else (),
        aged(trail.exempt),
        aged(trail.rapid, not RAPID_TESTS.isdisjoint(tests)),
        aged(trail.named, not COUNTED_TESTS.isdisjoint(tests)),
        1 if disposed else trail.disposed + 1 if trail.disposed and trail.disposed < kept else None,
    )


def trail_of(market: Market, book: Book) -> Trail:
    """A day that has no past, such as a scenario's, has only its previous average."""
    if trail := market.after.attention.trails.get(book.symbol):
        return trail
    return Trail((book.instrument.prev_avg,) if book.instrument.prev_avg else ())
