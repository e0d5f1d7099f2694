"""A made-up price path through one stock's real day. TPEx's table has the day's prices and volume, but no times."""

import random
from bisect import bisect
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import Side
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.reference.tables import TradedDay

# The path is straight between this many points, and the average is fitted on at most so many orders.
_POINTS, _SAMPLE = 48, 64
_HALVINGS = 10
# A stock's orders are larger beyond this many lots a day, which bounds their number.
_BUSY_LOTS = 6000


class PlannedTrade(NamedTuple):
    """A planned trade. `along` is its time, in millionths of the day. An `exact` one is the high, low or last price."""

    along: int
    side: Side
    price: int
    qty: int
    exact: bool = False


class _RandomOrder(NamedTuple):
    along: int
    # From the middle of the quotes.
    offset_ppm: int
    qty: int


class FollowedPath:
    """A price path, and trades along it that reproduce a real day's high, low, last, average and volume."""

    def __init__(self, day: TradedDay, start: int, spread_ppm: int, rules: Rulebook, seed: str) -> None:
        self.day, self._rules, self._seed = day, rules, seed
        rng, reach = random.Random(seed), day.high - day.low
        half = day.avg * spread_ppm // (2 * PPM)
        if reach >= half:
            # The high is paid at an ask, and the low got at a bid.
            half = min(half, reach // 2)
            self._floor, self._ceiling = day.low + half, day.high - half
        else:
            # Too narrow a day for both: every trade was on one side of the quotes.
            self._floor = self._ceiling = day.high - half if day.avg >= start else day.low + half
        self.spread_ppm = max(1, 2 * half * PPM // day.avg)
        first, second = rng.randint(2, _POINTS // 3), rng.randint(_POINTS // 2, _POINTS - 6)
        # The extreme further from the last price comes first.
        extremes = sorted((day.low, day.high), key=lambda price: -abs(price - day.last))
        self._fixed_points = {0: min(max(start, day.low), day.high), first: extremes[0], second: extremes[1]}
        self._fixed_points[_POINTS] = day.last
        self._shape = self._random_walk(rng, reach)
        self._exact = self._exact_trades()
        self._free_qty = day.volume - sum(exact.qty for exact in self._exact)
        self._levels = self._fit(2 * (reach + half))

    def middle(self, along: int) -> int:
        """Return the price that dealers quote around, `along` millionths into the day."""
        return self._bounded(_interpolate(self._levels, along))

    def trades(self) -> Iterator[PlannedTrade]:
        """Yield the planned trades in order of time. Their shares add up to the day's volume."""
        exact = list(self._exact)
        for draw in self._random_orders():
            while exact and exact[0].along <= draw.along:
                yield exact.pop(0)
            price = self._price(self._levels, draw)
            yield PlannedTrade(draw.along, self._side(draw.along, price), price, draw.qty)
        yield from exact

    def _random_walk(self, rng: random.Random, reach: int) -> list[int]:
        places, shape, stray = list(self._fixed_points), [], 0
        for point in range(_POINTS):
            before, after = places[bisect(places, point) - 1 :][:2]
            straight = self._fixed_points[before] + (self._fixed_points[after] - self._fixed_points[before]) * (
                point - before
            ) // (after - before)
            stray = 0 if point == before else stray * 2 // 3 + reach * rng.randint(-12, 12) // 100
            shape.append(straight + stray)
        return [*shape, self.day.last]

    def _exact_trades(self) -> list[PlannedTrade]:
        day, lot = self.day, self._rules.lot
        # Small, so that the other orders can still make the average.
        qty, marks = min(lot, max(1, day.volume // 50)), list(self._fixed_points.items())[1:]
        if day.volume < len(marks) or day.high == day.low:
            marks = [(point, price) for point, price in marks[:-1] if price != day.last] + marks[-1:]
        exact = []
        for point, price in marks[-day.volume :]:
            side: Side = "buy" if price >= self._bounded(price) else "sell"
            exact.append(PlannedTrade(point * PPM // _POINTS, side, self._on_tick(price), qty, exact=True))
        return exact

    def _random_orders(self) -> Iterator[_RandomOrder]:
        rng, lot, left = random.Random(f"{self._seed} orders"), self._rules.lot, self._free_qty
        dear, scale = self.day.avg >= 100_00, 1 + self.day.volume // (_BUSY_LOTS * lot)
        while left:
            lots = rng.choices((1, 2, 3, 5, 10), weights=(80, 15, 5, 0, 0) if dear else (50, 25, 13, 9, 3))[0]
            qty = rng.randint(1, lot) if rng.random() < (0.35 if dear else 0.18) else lots * lot * scale
            qty = min(qty, left)
            along = ((self._free_qty - left) * PPM + qty * rng.randrange(PPM)) // self._free_qty
            # About half come to the quotes, and the rest wait inside them.
            offset_ppm = rng.choice((1, -1)) * self.spread_ppm * min(100, rng.randint(20, 180)) // 200
            yield _RandomOrder(along * 99 // 100, offset_ppm, qty)
            left -= qty

    def _fit(self, reach: int) -> list[int]:
        """Return the path, raised or lowered between its fixed points until the orders make the real average."""
        sample = list(islice(self._random_orders(), _SAMPLE + 1))
        if len(sample) > _SAMPLE:
            sample = [
                _RandomOrder((2 * n + 1) * PPM // (2 * _SAMPLE), (-1) ** n * abs(draw.offset_ppm), 1)
                for n, draw in enumerate(sample[:_SAMPLE])
            ]
        owed = self.day.avg * self.day.volume - sum(exact.price * exact.qty for exact in self._exact)
        wanted = owed * sum(draw.qty for draw in sample)

        def shifted(shift: int) -> list[int]:
            return [level + shift * (point not in self._fixed_points) for point, level in enumerate(self._shape)]

        def excess(shift: int) -> int:
            levels = shifted(shift)
            return sum(self._price(levels, draw) * draw.qty for draw in sample) * self._free_qty - wanted

        low, high = -reach, reach
        for _ in range(_HALVINGS):
            if high - low > 1:
                half_way = (low + high) // 2
                low, high = (low, half_way) if excess(half_way) > 0 else (half_way, high)
        return shifted(min((low, high), key=lambda shift: abs(excess(shift))))

    def _price(self, levels: list[int], draw: _RandomOrder) -> int:
        price = _interpolate(levels, draw.along) * (PPM + draw.offset_ppm) // PPM
        return self._on_tick(min(max(price, self.day.low), self.day.high))

    def _side(self, along: int, price: int) -> Side:
        return "buy" if price >= self.middle(along) else "sell"

    def _bounded(self, price: int) -> int:
        return min(max(price, self._floor), self._ceiling)

    def _on_tick(self, price: int) -> int:
        return self._rules.round_up(price - self._rules.tick(price) // 2)


def _interpolate(levels: list[int], along: int) -> int:
    point, part = divmod(along * _POINTS, PPM)
    return levels[point] + (levels[point + 1] - levels[point]) * part // PPM if part else levels[point]
