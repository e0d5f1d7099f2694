"""Where market time comes from."""

import time
from typing import Protocol

from clickfill_protocol.terms.times import SECOND


class Clock(Protocol):
    speed: float
    practice: bool

    def now(self) -> int: ...


class SystemClock:
    """Real time. If it steps back, the engine holds market time still until it has caught up."""

    speed = 1.0
    practice = False

    def now(self) -> int:
        return time.time_ns() // 1000


class PracticeClock:
    """Starts at any market time, and runs at any speed."""

    practice = True

    def __init__(self, start: int, speed: float = 1) -> None:
        self.speed = speed
        self.set(start)

    def set(self, now: int) -> None:
        self._start, self._started = now, time.monotonic()

    def now(self) -> int:
        return self._start + int((time.monotonic() - self._started) * self.speed * SECOND)
