"""The queue of what simulated participants will do. Each acts at an exact market time, whatever the machine's speed."""

import heapq
import itertools
from collections.abc import Callable

from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND
from clickfill_protocol.wire.messages import Update
from clickfill_server.engine import Engine


class Scheduler:
    """Actions in time order, and the engine to which they send commands."""

    def __init__(self, engine: Engine) -> None:
        self.market = engine.market
        self._engine = engine
        self._actions: list[tuple[int, int, Callable[[], object]]] = []
        self._turns = itertools.count()

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._actions, (self.market.at + int(seconds * SECOND), next(self._turns), action))

    def send(self, actor: Actor, command: Command) -> Update | None:
        """Return the command's update, or None if it was refused, as happens after a lost race or a halt."""
        try:
            return self._engine.execute(actor, command, self.market.at)
        except Refusal:
            return None

    def run_until(self, now: int) -> None:
        while self._actions and self._actions[0][0] <= now and self.market.phase != "closed":
            at, _, action = heapq.heappop(self._actions)
            self._engine.advance(at)
            action()
        self._engine.advance(now)
