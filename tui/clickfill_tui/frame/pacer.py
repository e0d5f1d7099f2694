"""When to repaint: at once when the market is quiet, and at a bounded cost when it is not."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from clickfill_protocol.terms.times import SECOND

# After painting news, it rests this many times as long as that took, but never longer than a slow frame.
_REST_TIMES, _LONGEST_REST_SECONDS = 40, 0.125


class Pacer:
    def __init__(self, paint: Callable[[], None], now: Callable[[], int], counting_down: Callable[[], bool]) -> None:
        self._paint, self._now, self._counting_down = paint, now, counting_down
        self._news = asyncio.Event()
        self._rest_until = 0.0
        self.wake = self._news.set

    def paint(self) -> None:
        """Now, whatever else is due."""
        had_news, started = self._news.is_set(), time.monotonic()
        self._news.clear()
        self._paint()
        if had_news:
            self.rest(min(_LONGEST_REST_SECONDS, _REST_TIMES * (time.monotonic() - started)))

    def rest(self, seconds: float) -> None:
        self._rest_until = time.monotonic() + seconds

    async def run(self) -> None:
        while True:
            # Clocks and ages move with no event. In step with the market's seconds, they never seem to stumble.
            tick = SECOND // 4 if self._counting_down() else SECOND
            with suppress(TimeoutError):
                async with asyncio.timeout(max(tick // 4, tick - self._now() % tick) / SECOND):
                    await self._news.wait()
            had_news = self._news.is_set()
            await self._rested()
            # Unless a key's own paint has shown the news meanwhile.
            if self._news.is_set() or not had_news:
                self.paint()

    async def _rested(self) -> None:
        # A key's own paint may have started another rest meanwhile.
        while (left := self._rest_until - time.monotonic()) > 0:  # noqa: ASYNC110
            await asyncio.sleep(left)
