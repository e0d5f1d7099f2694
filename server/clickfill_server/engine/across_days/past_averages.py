"""Going through a stock's past days, to find what was announced and where that leaves it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from clickfill_protocol.rules.across_days.attention import day_later, judge
from clickfill_protocol.terms.across_days.attention import Announcement, Disposition, Trail
from clickfill_protocol.terms.rulebook import Rulebook


class PastDay(NamedTuple):
    # None if it did not trade.
    average: int | None = None
    exempt: bool = False
    # What a venue itself knows of the day, which stands: the average that it carried on, and what it announced.
    carried: int | None = None
    tests: tuple[int, ...] = ()
    disposed: bool = False


class History(NamedTuple):
    """The business days in order, and by symbol each stock's share of them."""

    days: tuple[date, ...]
    stocks: dict[str, dict[date, PastDay]]


class Recalled(NamedTuple):
    trail: Trail
    announcements: list[Announcement]


def recall(symbol: str, days: Iterable[date], past: Mapping[date, PastDay], rules: Rulebook) -> Recalled:
    """The trail is that of the business day after the last of `days`."""
    trail, announcements, idle = Trail(), [], PastDay()
    for day in days:
        known = past.get(day, idle)
        if known.exempt:
            trail = replace(trail, exempt=(0, *trail.exempt))
        tests, disposed = known.tests, known.disposed
        if known.average and (found := judge(day, symbol, trail, known.average, rules)):
            announcements.append(found)
            tests, disposed = tests + found.tests, disposed or found.disposition is not None
        trail = day_later(trail, known.average or known.carried, rules, tests, disposed=disposed)
    return Recalled(trail, announcements)


def still_running(
    announcements: Iterable[Announcement],
    days: Sequence[date],
    today: date,
    rules: Rulebook,
    later: Callable[[date, int], date],
) -> tuple[Disposition, ...]:
    """The dispositions that these brought, and that reach `today`, the business day after the last of `days`."""
    running = []
    for each in announcements:
        served = [day for day in days if day > each.date] if each.disposition else []
        if each.disposition and (left := rules.disposition_days - len(served)) > 0:
            last = later(today, left - 1)
            running.append(Disposition(each.symbol, each.disposition, each.date, [*served, today][0], last, left))
    return tuple(running)
