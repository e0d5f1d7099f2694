"""A stock's fair value: what a share is really worth at each moment. Dealers only estimate it."""

import math
import random
from bisect import bisect_right
from typing import NamedTuple

from clickfill_protocol.terms.prices import MAX_PRICE, PPM
from clickfill_protocol.terms.times import MINUTE, SECOND
from clickfill_server.practice.sandbox.followed_path import FollowedPath

# The standard deviation of a day's move in one busy real stock, over a year.
TYPICAL_VOLATILITY_PPM = 43_000
# How far ahead informed investors know the fair value. A fill is scored against the value this much later.
HORIZON = 3 * MINUTE
TRADING_DAY = 360 * MINUTE
_STEP = 20 * SECOND
_STEPS_A_DAY = TRADING_DAY // _STEP
# Of the day's variance, this share comes from a few quick moves, and the rest from a steady random walk.
_MOVES_SHARE = 2 / 3
# A quick move's size, from least to most, in the stock's usual spreads. Dealers quote wider where moves are larger.
_MOVE_SPREADS = (0.3, 0.9)
_SMALLEST_SPREAD_PPM = 20_000
_STEPS_A_MOVE = 4
# Under 0.20, one tick is more than 5%, and no quote is lawful.
_LOWEST, _HIGHEST = 25, MAX_PRICE * 9 // 10
_LAST_TRADE_SECONDS = 10


class ValueRecord(NamedTuple):
    """A fair value's whole day, as a class stores it so that any later release can work out the same scores."""

    start: int
    step: int
    cents: list[int]
    # The time of each jump, and the scale in ppm that all values have from then on.
    jumps: list[tuple[int, int]]
    volatility_ppm: int
    # When each quick move begins.
    moves: tuple[int, ...] = ()


class FairValue:
    """A value that is known at any time, past or future. Only a `jump` changes it, and only from then on."""

    def __init__(self, record: ValueRecord) -> None:
        self._start, self._step, self._cents, self._jumps, self.volatility_ppm, self.moves = record

    def is_known(self, time: int) -> bool:
        """Return whether the value had begun. That of a class from an earlier release begins at its restart."""
        return time > self._start

    def at(self, time: int) -> int:
        index = (time - self._start) // self._step if time > self._start else 0
        cents = self._cents[index] if index < len(self._cents) else self._beyond(index)
        return self.scaled(cents, time) if self._jumps else cents

    def jump(self, now: int, move_ppm: int) -> None:
        """Move the value at once, as on news that nobody expected."""
        self._jumps.append((now, (self._jumps[-1][1] if self._jumps else PPM) * (PPM + move_ppm) // PPM))

    def scaled(self, price: int, time: int) -> int:
        """Return a price as the jumps up to that time have moved it."""
        passed = bisect_right(self._jumps, time, key=lambda jump: jump[0])
        return min(max(1, price * self._jumps[passed - 1][1] // PPM), _HIGHEST) if passed else price

    def record(self) -> ValueRecord:
        self.at(self._start + TRADING_DAY + HORIZON)
        cents, jumps = list(self._cents), list(self._jumps)
        return ValueRecord(self._start, self._step, cents, jumps, self.volatility_ppm, self.moves)

    def _beyond(self, index: int) -> int:
        """Return the value at a step past those known so far."""
        return self._cents[-1]


class RandomValue(FairValue):
    """A random walk, with a few quick moves if it has a `spread_ppm`. Its steps are drawn as they are needed."""

    def __init__(self, price: int, start: int, volatility_ppm: int, spread_ppm: int, rng: random.Random) -> None:
        super().__init__(ValueRecord(start, _STEP, [price], [], volatility_ppm))
        self._level, self._rng, daily = float(price), rng, volatility_ppm / PPM
        self._deviation = daily * math.sqrt((1 - _MOVES_SHARE) / _STEPS_A_DAY)
        # By step: the part of a quick move that it makes.
        self._drift: dict[int, float] = {}
        step, starts = 0.0, []
        least, most = (each * max(spread_ppm, _SMALLEST_SPREAD_PPM) / PPM for each in _MOVE_SPREADS)
        moves_a_day = _MOVES_SHARE * daily**2 / ((least**2 + least * most + most**2) / 3)
        while spread_ppm and (step := step + rng.expovariate(moves_a_day / _STEPS_A_DAY)) < _STEPS_A_DAY:
            size = rng.choice((1, -1)) * rng.uniform(least, most)
            for each in range(int(step) + 1, int(step) + 1 + _STEPS_A_MOVE):
                self._drift[each] = self._drift.get(each, 0) + size / _STEPS_A_MOVE
            starts.append(start + int(step) * _STEP)
        self.moves = tuple(starts)

    def _beyond(self, index: int) -> int:
        while len(self._cents) <= index:
            change = self._rng.gauss(0, self._deviation) + self._drift.get(len(self._cents), 0)
            self._level = min(max(self._level * (1 + change), _LOWEST), _HIGHEST)
            self._cents.append(round(self._level))
        return self._cents[index]


class FollowedValue(FairValue):
    """The previous average until the stock's day `begins`, and then its followed path, if it traded."""

    def __init__(self, price: int, path: FollowedPath | None, closes_at: int) -> None:
        super().__init__(ValueRecord(0, _STEP, [price], [], TYPICAL_VOLATILITY_PPM))
        self.path = path
        self.begins, self.ends = closes_at, closes_at - _LAST_TRADE_SECONDS * SECOND

    def at(self, time: int) -> int:
        if not self.path or time < self.begins or self.ends <= self.begins:
            return self.scaled(self._cents[0], time)
        along = min(PPM, (time - self.begins) * PPM // (self.ends - self.begins))
        return self.scaled(self.path.middle(along), time)

    def moved(self, price: int) -> int:
        """Return one of the real day's prices, as an instructor's jumps have moved it."""
        return self.scaled(price, self._jumps[-1][0]) if self._jumps else price
