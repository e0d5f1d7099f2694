"""Sharing the server's time fairly: each firm's work is done in short turns, between other firms' turns."""

import asyncio
import time

from clickfill_protocol.wire.rate_limit import TokenBucket
from clickfill_server.reference.settings.fields import ServerLimits

_TURN_SECONDS = 0.01
# A frame counts as a command for each this many bytes, so that large ones are limited too.
COMMAND_BYTES = 256
# A sender this many seconds' worth of commands over its rate is no longer worth answering.
FLOOD_SECONDS = 5
# A firm's queue holds this many seconds of its command rate: a quarter second for each of 32 connections.
_WAITING_SECONDS = 8


class Turns:
    """A time slice in each pass of the event loop, shared in order among the tasks that want it."""

    def __init__(self) -> None:
        self._lock = asyncio.Lock()
        self._ends = self._resting_until = 0.0

    def is_mine(self) -> bool:
        """Return whether work may be done now, starting a turn if none has begun in this pass."""
        if (now := time.monotonic()) < self._resting_until:
            return False
        if not self._ends:
            self._begin(now)
        return now < self._ends

    async def wait(self) -> None:
        """Wait for a turn, or return at once while one lasts. Call it before each small piece of work."""
        if not self.is_mine():
            async with self._lock:
                await asyncio.sleep(max(0, self._resting_until - time.monotonic()))
                self._begin(time.monotonic())

    def rest(self, seconds: float) -> None:
        """Allow no turn for this long, unless that is too short to matter."""
        if seconds > _TURN_SECONDS:
            self._resting_until = max(self._resting_until, time.monotonic() + seconds)

    def _begin(self, now: float) -> None:
        if not self._ends:
            asyncio.get_running_loop().call_soon(setattr, self, "_ends", 0.0)
        self._ends = now + _TURN_SECONDS


class FirmScheduler:
    """The turns, rate limits and queue sizes that all of one firm's connections share."""

    def __init__(self, limits: ServerLimits) -> None:
        rate = limits.commands_a_second
        # Separate, so that a firm's flood of commands does not hold up its sign-ins and questions, or the reverse.
        self.commands, self.reading = Turns(), Turns()
        self.asking = asyncio.Lock()
        self.pace, self.intake = TokenBucket(rate, rate), TokenBucket(2 * rate, 2 * rate * FLOOD_SECONDS)
        self.connections = 0
        # How many more commands the firm may queue.
        self.room = _WAITING_SECONDS * rate
        self.unsent_bytes = 0
