"""A ledger's attention announcements and dispositions, kept from the rules alone. Figures are in hundredths of 1%."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import pairwise
from math import prod


@dataclass
class PastDay:
    day: date
    average: int
    # Whether its move was not from trading.
    exempt: bool = False
    tests: tuple = ()


@dataclass
class Disposition:
    why: str
    announced: date
    days_left: int


class AttentionLedger:
    """Test 1 is left out, as no day of the year has a wide range."""

    def __init__(self):
        # By symbol: its business days, its dispositions in force or about to be, and when each one was announced.
        self.past, self.dispositions, self._announced = defaultdict(list), defaultdict(list), defaultdict(list)
        # (date, symbol, average, tests, five-day figure, thirty-day figure, disposition)
        self.announcements = []

    def start(self, symbol, previous):
        """Begin again, for a stock that is new or back on the board."""
        self.past[symbol] = [PastDay(date.min, previous)] if previous else []
        self.dispositions[symbol], self._announced[symbol] = [], []

    def restate(self, symbol, average):
        """Replace the last business day's average by an edited one, which is no move from trading."""
        if (past := self.past[symbol]) and past[-1].average != average:
            past[-1].average, past[-1].exempt = average, True

    def impose(self, symbol, why, day, days):
        self.dispositions[symbol].append(Disposition(why, day, days))
        self._announced[symbol].append(day)

    def close(self, symbol, day, average, carried, exempt, suspended):
        """End a business day. `carried` is the average if nothing traded, and `suspended` means throughout."""
        for each in self.dispositions[symbol]:
            each.days_left -= not suspended
        self.dispositions[symbol] = [each for each in self.dispositions[symbol] if each.days_left]
        if average or carried:
            self.past[symbol].append(PastDay(day, average or carried, exempt))
        if average and not exempt and len(self.past[symbol]) > 1:
            self._judge(symbol, self.past[symbol])

    def _judge(self, symbol, past):
        today, rise = past[-1], past[-1].average - past[-2].average
        five = sum(_cut(Fraction(b.average, a.average)) for a, b in pairwise(past[-6:]) if not b.exempt)
        traded = prod(Fraction(b.average, a.average) for a, b in pairwise(past[-30:]) if not b.exempt)
        thirty = _cut(traded) if len(past) >= 30 else None
        repeats = abs(five) <= 30_00 and any({2, 3} & set(each.tests) for each in past[-30:-1])
        met = {
            2: abs(five) > 50_00 and rise * five >= 0,
            3: today.average >= 200_00 and abs(five) > 30_00 and rise * five >= 0,
            4: (thirty or 0) > 100_00 and rise >= 0 and not repeats,
        }
        today.tests = tuple(test for test in met if met[test])
        if not today.tests:
            return
        spent = max((day for day in self._announced[symbol] if day < today.day), default=date.min)
        counted = [set(each.tests) for each in past[-6:] if each.day > spent]
        run = len(counted) >= 3 and all(tests & {2, 3} for tests in counted[-3:])
        why = "run" if run else "window" if sum(map(bool, counted)) >= 4 else None
        if why:
            self.impose(symbol, why, today.day, 5)
        self.announcements.append((today.day, symbol, today.average, today.tests, five, thirty, why))


def _cut(ratio):
    return int((ratio - 1) * 100_00)
