"""Stocks with a past, and the attention rules worked out the slow way to compare with."""

from fractions import Fraction
from math import trunc

from msgspec.structs import replace

from clickfill_protocol import parse_price
from clickfill_protocol.terms.attention import Attention, PriceHistory
from clickfill_server.engine import Engine
from clickfill_server.venue.calendar import Calendar
from tests.support.markets import DAY, OPENING_QUOTES, Floor, opening

# 7001's previous average is 28.00. These four moves sum to 47.95%, so 28.58 meets test 2, for the third day running.
BRINK = PriceHistory((17_80, 19_94, 22_33, 25_00, 28_00), rapid=(1, 2), named=(1, 2))


def cents(text):
    return tuple(map(parse_price, text.split()))


def opening_with(trails=None, dispositions=None, **terms):
    first = opening(**terms)
    return replace(
        first, after=replace(first.after, attention=Attention(trails or {}, dispositions=dispositions or {}))
    )


class FloorWith(Floor):
    def __init__(self, first):
        self.updates = []
        self.engine = Engine(first, self.updates.append)
        self.market = self.engine.market
        self.until("08:40:00")
        for dealer, command in OPENING_QUOTES:
            self.do(dealer, command)
        self.until("09:01:00")


def business_days(count, after=None):
    """From the day after that one; or by default, those that lead up to the usual day."""
    calendar, days = Calendar(), [after or DAY]
    for _ in range(count):
        days.append((calendar.next_trading_day if after else calendar.previous_trading_day)(days[-1]))
    return sorted(days[1:])


def naive(averages, exempt=()):
    """By the day's place in the list: (tests, five-day, thirty-day, disposition). None is a day without trades."""

    def cut(ratio):
        return Fraction(trunc((ratio - 1) * 10_000), 100)

    start = next((t for t, average in enumerate(averages) if average), len(averages))
    a, found, spent = {}, {}, -1
    for t in range(start, len(averages)):
        a[t] = averages[t] or a[t - 1]
        if not averages[t] or t == start or t in exempt or a[t] < 10_00:
            continue
        five = sum(cut(Fraction(a[d], a[d - 1])) for d in range(t - 4, t + 1) if d > start and d not in exempt)
        thirty = None
        if t - 29 >= start:
            ratio = Fraction(a[t], a[t - 29])
            for x in exempt:
                ratio *= Fraction(a[x - 1], a[x]) if t - 29 < x <= t else 1
            thirty = cut(ratio)

        def under(tests, day):
            return day in found and bool(set(tests) & set(found[day][0]))

        along = (a[t] - a[t - 1]) * five >= 0
        excused = any(under((2, 3), d) for d in range(t - 29, t)) and abs(five) <= 30
        met = {
            2: along and abs(five) > 50,
            3: along and a[t] >= 200_00 and abs(five) > 30,
            4: thirty is not None and thirty > 100 and a[t] >= a[t - 1] and not excused,
        }
        if not (tests := tuple(test for test in met if met[test])):
            continue
        found[t] = (tests, five, thirty, None)
        run = all(d > spent and under((2, 3), d) for d in range(t - 2, t + 1))
        if run or sum(d > spent and under((2, 3, 4), d) for d in range(t - 5, t + 1)) >= 4:
            found[t], spent = (tests, five, thirty, "run" if run else "window"), t
    return found


def wild_averages(rng, count, start):
    """Spells of calm, of soaring and of sinking, with some days unchanged and some without trades."""
    averages, price, drift = [], start, 0
    for _ in range(count):
        if rng.random() < 0.15:
            drift = rng.choice((0, 0.03, 0.04, 0.09, 0.13, -0.12) if price < 8 * start else (0, -0.12))
        idle = rng.random() < 0.06
        if not idle and rng.random() > 0.04:
            price = max(6_00, round(price * (1 + drift + rng.uniform(-0.03, 0.03))))
        averages.append(None if idle else price)
    return averages


def write_averages(path, days, by_symbol):
    rows = (
        f"{day},{symbol},{x or ''}\n" for symbol, own in by_symbol.items() for day, x in zip(days, own, strict=True)
    )
    path.write_text("date,code,average\n" + "".join(rows), encoding="utf-8")
    return path
