"""Running a strategy on a server, through a `Client`."""

import asyncio
from collections.abc import Coroutine
from contextlib import suppress

from clickfill_protocol.client.claims import Claims, Stopped
from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.strategy.runner import Pending, StrategyRunner
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.team import ClaimQuoting, ReleaseQuoting
from clickfill_protocol.terms.times import SECOND

_LONGEST_SLEEP_SECONDS = 1
# After a stall, a strategy is not called for every second that it missed.
_MOST_SECONDS_MADE_UP = 200


class StrategyDriver:
    """The link between a runner and a connection. While the connection is down, the strategy is not called.

    A stock is claimed when it is first quoted. Once that claim ends, `stopped` is told, and nothing is sent for it.
    """

    def __init__(self, client: Client, runner: StrategyRunner, stopped: Stopped = lambda symbols, why: None) -> None:
        self._client, self._runner = client, runner
        self.claims = Claims(client, stopped)
        self._tasks: set[asyncio.Task[None]] = set()
        self._answers: list[tuple[Pending, Refusal | None]] = []
        self._wake = asyncio.Event()

    def wake(self) -> None:
        """Have the methods that are due called soon."""
        self._wake.set()

    async def run(self) -> None:
        """Run until cancelled. Raises what the strategy raises, or `Disconnected` if the session ends."""
        client, runner = self._client, self._runner
        watching = self._start(self._watch())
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
                self.claims.check()
                if not client.stale:
                    for _ in range(min(passed, _MOST_SECONDS_MADE_UP) if runner.uses_seconds else 0):
                        runner.second()
                    self._send_all(runner.take_commands())
                await self._sleep()
            watching.result()
        finally:
            for task in list(self._tasks):
                task.cancel()
            if release := self.claims.release_all():
                self._start(self._send_claim(release))

    def _start(self, work: Coroutine[None, None, None]) -> "asyncio.Task[None]":
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
        return task

    def _send_all(self, decided: list[Pending]) -> None:
        marked = [(pending, self.claims.marked(pending[0])) for pending in decided]
        # The server takes commands in order, so a quote need not wait for its claim's answer.
        for claim in self.claims.commands():
            self._start(self._send_claim(claim))
        for pending, command in marked:
            if command:
                self._start(self._send(pending, command))
            else:
                self._runner.answered(pending, None)

    async def _send_claim(self, command: ClaimQuoting | ReleaseQuoting) -> None:
        refused = None
        try:
            await self._client.send(command, retry=isinstance(command, ReleaseQuoting))
        except Refusal as refusal:
            refused = refusal
        except Disconnected:
            return
        if isinstance(command, ClaimQuoting):
            self.claims.answered(command, refused)
            # A refused claim is tried again with the next news, or in a second.
            if not refused:
                self.wake()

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
                self.claims.see(update)
                self.wake()
        finally:
            self.wake()

    async def _send(self, pending: Pending, command: Command) -> None:
        refused = None
        try:
            await self._client.send(command, retry=False)
        except Refusal as refusal:
            refused = refusal
        except Disconnected:
            return
        self._answers.append((pending, refused))
        self.wake()
