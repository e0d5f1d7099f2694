"""What a venue needs of whatever drives its market."""

from collections.abc import Callable
from typing import Protocol

from clickfill_protocol.terms.commands import Command, Inject
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.scores import Debrief, Score
from clickfill_protocol.wire.messages import Update
from clickfill_server.engine import Engine
from clickfill_server.journal.entries import DayOpened


class Timeline(Protocol):
    """What moves a market through time: the calendar of a real venue, or a simulation."""

    engine: Engine
    publish: Callable[[Update | DayOpened], None]

    def run_until(self, now: int, *, outage: bool = False) -> None: ...

    def decide(self, actor: Actor, command: Command) -> Update:
        """A user's command. The venue stores the update with it, so it is not published."""


class Lesson(Protocol):
    """What a simulated market adds to a venue."""

    alone: bool

    def inject(self, command: Inject) -> None: ...

    def standings(self) -> list[Score]: ...

    async def debrief(self, dealer: str) -> Debrief: ...
