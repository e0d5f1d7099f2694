"""What a stock is really worth: hidden from the player, and followed by everyone else."""

import random

from clickfill_protocol.terms.prices import MAX_PRICE, PPM
from clickfill_protocol.terms.times import SECOND
from clickfill_server.practice.sandbox.followed_path import FollowedPath

_STEP = 20 * SECOND
# About 3% over a day's 1,080 steps.
_STEP_DEVIATION_PPM = 900
_LAST_TRADE_SECONDS = 10


class FairValue:
    def __init__(self, price: int, start: int, rng: random.Random) -> None:
        self._microcents = price * PPM
        self._stepped = start
        self._rng = rng

    def at(self, now: int) -> int:
        """Steps are taken on a fixed grid, so the path is the same whoever looks and however often."""
        while self._stepped + _STEP <= now:
            self._stepped += _STEP
            self._move(round(self._rng.gauss(0, _STEP_DEVIATION_PPM)))
        return self._microcents // PPM

    def jump(self, now: int, move_ppm: int) -> None:
        self.at(now)
        self._move(move_ppm)

    def _move(self, ppm: int) -> None:
        # Kept where a lawful quote exists: under 0.20 one tick is already more than 5%.
        self._microcents = min(max(self._microcents * (PPM + ppm) // PPM, 25 * PPM), MAX_PRICE * PPM * 9 // 10)


class FollowedValue:
    """The previous average until the stock's day `begins`, and then its course, if it traded."""

    def __init__(self, price: int, course: FollowedPath | None, closes_at: int) -> None:
        self.course, self._price, self._scale_ppm = course, price, PPM
        self.begins, self.ends = closes_at, closes_at - _LAST_TRADE_SECONDS * SECOND

    def at(self, now: int) -> int:
        if not self.course or now < self.begins:
            return self.moved(self._price)
        return self.moved(self.course.middle(min(PPM, (now - self.begins) * PPM // (self.ends - self.begins))))

    def jump(self, now: int, move_ppm: int) -> None:
        """An instructor's, which moves the rest of the day with it."""
        self._scale_ppm = self._scale_ppm * (PPM + move_ppm) // PPM

    def moved(self, price: int) -> int:
        return max(1, price * self._scale_ppm // PPM)


Value = FairValue | FollowedValue
