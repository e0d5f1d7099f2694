"""Playing a strategy in a simulated market, with no socket and no wall clock."""

from collections import Counter
from functools import partial

import msgspec

from clickfill_protocol.market.market import Market
from clickfill_protocol.strategy.base import Strategy
from clickfill_protocol.strategy.runner import Pending, StrategyRunner
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.wire.messages import Update
from clickfill_server.practice.sandbox.simulation import Simulation
from clickfill_server.venue.visibility import View

LATENCY_MS = 50
_encode, _decode = msgspec.msgpack.Encoder().encode, msgspec.msgpack.Decoder(Command).decode


class StrategyPlayer:
    """A strategy at a dealer's desk. It has its own replica, which gets only what a connected dealer is sent."""

    def __init__(self, simulation: Simulation, strategy: Strategy, latency_ms: float = LATENCY_MS) -> None:
        self._simulation, self._latency_seconds = simulation, latency_ms / 1000
        self._actor = Actor(strategy.firm, "dealer")
        self._view = View(simulation.market, self._actor)
        # Through its bytes, so that the replica shares nothing that the strategy could change.
        snapshot = self._view.snapshot()
        self.market = Market(msgspec.msgpack.decode(_encode(snapshot), type=type(snapshot)), strategy.firm)
        self.runner = StrategyRunner(strategy, self.market)
        self.sent, self.refused = 0, Counter[str]()
        # Whether the strategy is about to be called anyway.
        self._due = True
        simulation.watchers.append(self._see)
        simulation.scheduler.after(0, self._act)
        if self.runner.uses_seconds:
            simulation.scheduler.after(1, self._second)

    def _see(self, update: Update) -> None:
        if seen := self._view.update(update):
            self.market.apply(seen)
            self.runner.see(seen)
            if not self._due:
                self._due = True
                self._simulation.scheduler.after(0, self._act)

    def _second(self) -> None:
        self._simulation.scheduler.after(1, self._second)
        self.market.at = self._simulation.market.at
        self.runner.second()
        self._act()

    def _act(self) -> None:
        self._due, self.market.at = False, self._simulation.market.at
        for pending in self.runner.take_commands():
            self._simulation.scheduler.after(self._latency_seconds, partial(self._arrive, pending))

    def _arrive(self, pending: Pending) -> None:
        simulation, refused = self._simulation, None
        self._due, self.sent = True, self.sent + 1
        try:
            simulation.engine.execute(self._actor, _checked(pending[0]), simulation.market.at)
        except Refusal as error:
            refused, self.market.at = error, simulation.market.at
            self.refused[error.code] += 1
        self.runner.answered(pending, refused)
        self._act()


def _checked(command: Command) -> Command:
    """Return the command as a server would decode it, which refuses a field of the wrong type."""
    try:
        decoded: Command = _decode(_encode(command))
    except (msgspec.ValidationError, TypeError, OverflowError) as error:
        raise refusal("bad_request", cause=str(error)) from None
    return decoded
