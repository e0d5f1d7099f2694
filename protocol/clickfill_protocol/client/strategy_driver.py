"""Running a strategy on a server, through a `Client`."""

import asyncio
from contextlib import suppress

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.strategy.runner import Pending, StrategyRunner
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND

_LONGEST_SLEEP_SECONDS = 1
# After a stall, a strategy is not called for every second that it missed.
_MOST_SECONDS_MADE_UP = 200


class StrategyDriver:
    """The link between a runner and a connection. While the connection is down, the strategy is not called."""

    def __init__(self, client: Client, runner: StrategyRunner) -> None:
        self._client, self._runner = client, runner
        self._answers: list[tuple[Pending, Refusal | None]] = []
        self._wake = asyncio.Event()

    def wake(self) -> None:
        """Have the methods that are due called soon."""
        self._wake.set()

    async def run(self) -> None:
        """Run until cancelled. Raises what the strategy raises, or `Disconnected` if the session ends."""
        client, runner = self._client, self._runner
        tasks = {watching := asyncio.create_task(self._watch())}
        second = client.now // SECOND
        try:
            # Updates are being watched before the first command goes.
            await asyncio.sleep(0)
            while not watching.done():
                self._wake.clear()
                answers, self._answers = self._answers, []
                for answer in answers:
                    runner.answered(*answer)
                passed, second = client.now // SECOND - second, max(second, client.now // SECOND)
                if not client.stale:
                    for _ in range(min(passed, _MOST_SECONDS_MADE_UP) if runner.uses_seconds else 0):
                        runner.second()
                    for pending in runner.take_commands():
                        tasks.add(task := asyncio.create_task(self._send(pending)))
                        task.add_done_callback(tasks.discard)
                await self._sleep()
            watching.result()
        finally:
            for task in list(tasks):
                task.cancel()

    async def _sleep(self) -> None:
        """Wait for news, or for the next market second."""
        seconds, speed = float(_LONGEST_SLEEP_SECONDS), self._client.speed
        if self._runner.uses_seconds and speed:
            seconds = min(seconds, (SECOND - self._client.now % SECOND) / SECOND / speed)
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wake.wait()

    async def _watch(self) -> None:
        try:
            async for update in self._client.updates():
                self._runner.see(update)
                self.wake()
        finally:
            self.wake()

    async def _send(self, pending: Pending) -> None:
        refused = None
        try:
            await self._client.send(pending[0], retry=False)
        except Refusal as refusal:
            refused = refusal
        except Disconnected:
            return
        self._answers.append((pending, refused))
        self.wake()
