"""A token bucket: the server limits commands with it, and the client paces itself by it."""

import time


class Allowance:
    def __init__(self, a_second: float, burst: float) -> None:
        self._rate, self._burst = a_second, burst
        self._left, self._filled = burst, time.monotonic()

    def take(self) -> float:
        """Count one command, and give how many seconds too early it is: 0 if it is within the rate."""
        now = time.monotonic()
        self._left = min(self._burst, self._left + (now - self._filled) * self._rate) - 1
        self._filled = now
        return max(0, -self._left / self._rate)
