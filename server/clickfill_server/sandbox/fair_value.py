"""What a stock is really worth: hidden from the player, and followed by everyone else."""

import random

from clickfill_protocol.terms.prices import MAX_PRICE, PPM
from clickfill_protocol.terms.times import SECOND

_STEP = 20 * SECOND
# About 3% over a day's 1,080 steps.
_STEP_DEVIATION_PPM = 900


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
