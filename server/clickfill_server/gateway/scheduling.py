"""Each firm's share of the server. All that is done for a firm is done in short turns, between everyone else's."""

import asyncio
import time

from clickfill_protocol.wire.rate_limit import Allowance
from clickfill_server.reference.settings.fields import ServerLimits

_TURN_SECONDS = 0.01
# A frame counts as a command for each this many bytes, so that large ones are limited too.
COMMAND_BYTES = 256
# A sender this many seconds' worth of commands over its rate is no longer worth answering.
FLOOD_SECONDS = 5
# Of a firm's commands a second. Each of 32 well-behaved connections may have a quarter of a second's unanswered.
_WAITING_SECONDS = 8


class Turns:
    """One turn in each pass of the event loop, shared in order among the tasks that want it."""

    def __init__(self) -> None:
        self._line = asyncio.Lock()
        self._ends = self._resting_until = 0.0

    def is_mine(self) -> bool:
        if (now := time.monotonic()) < self._resting_until:
            return False
        if not self._ends:
            self._begin(now)
        return now < self._ends

    async def wait(self) -> None:
        """Call it before each small piece of work. It returns at once while the turn lasts."""
        if not self.is_mine():
            async with self._line:
                await asyncio.sleep(max(0, self._resting_until - time.monotonic()))
                self._begin(time.monotonic())

    def rest(self, seconds: float) -> None:
        """A rest too short to matter is not taken."""
        if seconds > _TURN_SECONDS:
            self._resting_until = max(self._resting_until, time.monotonic() + seconds)

    def _begin(self, now: float) -> None:
        if not self._ends:
            asyncio.get_running_loop().call_soon(setattr, self, "_ends", 0.0)
        self._ends = now + _TURN_SECONDS


class FirmScheduler:
    def __init__(self, limits: ServerLimits) -> None:
        rate = limits.commands_a_second
        # Apart, so that a firm's flood of commands does not hold up its sign-ins and questions, nor they its commands.
        self.commands, self.reading = Turns(), Turns()
        self.asking = asyncio.Lock()
        self.pace, self.intake = Allowance(rate, rate), Allowance(2 * rate, 2 * rate * FLOOD_SECONDS)
        self.connections = 0
        # How many more commands' worth may wait to be done.
        self.room = _WAITING_SECONDS * rate
        self.unsent_bytes = 0
