"""Where market time comes from."""

import time

from clickfill_protocol.times import SECOND


class PracticeClock:
    """Starts at any market time, and runs at any speed."""

    def __init__(self, start: int, speed: float = 1) -> None:
        self.speed = speed
        self.set(start)

    def set(self, now: int) -> None:
        self._start, self._started = now, time.monotonic()

    def now(self) -> int:
        return self._start + int((time.monotonic() - self._started) * self.speed * SECOND)
