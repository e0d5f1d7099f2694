"""A token bucket: the server limits commands with it, and the client paces itself by it."""

import time


class TokenBucket:
    """A token bucket that refills at `a_second` tokens a second, up to `burst`."""

    def __init__(self, a_second: float, burst: float) -> None:
        self._rate, self._burst = a_second, burst
        self._left, self._filled = burst, time.monotonic()

    def take(self) -> float:
        """Count one command, and return how many seconds too early it is: 0 if it is within the rate."""
        left = self._left = self._refilled() - 1
        return -left / self._rate if left < 0 else 0

    def take_if_left(self, count: float) -> bool:
        """Take `count` tokens only if that many are left, and return whether they were."""
        left = self._refilled()
        self._left = left - count if left >= count else left
        return left >= count

    def _refilled(self) -> float:
        now, then = time.monotonic(), self._filled
        self._filled = now
        left = self._left + (now - then) * self._rate
        return left if left < self._burst else self._burst
