"""The interfaces through which a venue uses its connections, its timeline, a simulation and a standby."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from clickfill_protocol.terms.commands import Command, Inject
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.scores import Debrief, Score
from clickfill_protocol.wire.messages import Goodbye, Update
from clickfill_server.engine import Engine
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.users import User
from clickfill_server.venue.clock import SystemClock


class Subscriber(Protocol):
    """A connected session, as the venue sees it. Frames passed to it are already encoded."""

    user: User
    # Identifies its series of request ids. Those up to `highest_request` may have been answered before.
    name: str
    highest_request: int
    # When it joined, in market time.
    since: int
    # While true, it is sent no market data: one later snapshot replaces it all, fills included.
    merging: bool
    ended: Goodbye | None

    def put_data(self, frames: Sequence[bytes]) -> None:
        """Queue updates and heartbeats, which a snapshot may replace."""

    def put_day(self, snapshot: bytes) -> None: ...

    def put(self, *frames: bytes) -> None:
        """Queue answers, or anything else that must arrive."""

    def tell(self, data: Sequence[bytes], answers: Sequence[bytes]) -> None:
        """Do `put_data` and then `put`, sending immediately if possible."""

    def end(self, goodbye: Goodbye) -> None:
        """Close the session, sending the reason after what is already queued."""

    def drop_if_stalled(self) -> None: ...


class Timeline(Protocol):
    """The driver that moves a market through time: a real venue's calendar, or a simulation."""

    engine: Engine
    publish: Callable[[Update | DayOpened], None]

    def run_until(self, now: int, *, outage: bool = False) -> None: ...

    def decide(self, actor: Actor, command: Command) -> Update:
        """Handle a user's command. The update is not published, as the venue stores it with the command."""


class PracticeControls(Protocol):
    """The extra operations of a simulated market."""

    alone: bool
    is_exam: bool

    def inject(self, command: Inject) -> None: ...

    def standings(self) -> list[Score]: ...

    async def debrief(self, dealer: str, part: str = "whole") -> Debrief: ...


@dataclass
class ServerStatus:
    """A server's failover status, for desks, /health and the metrics."""

    name: str
    # Who holds the lease, as last seen.
    holder: str | None = None
    epoch: int = 0
    # While serving: those that are following.
    standbys: tuple[str, ...] = ()
    # While standing by: how many records it has yet to read, and what is wrong with the database, in a few words.
    behind: int = 0
    trouble: str | None = None
    # How often this process has begun to serve.
    claims: int = 0
    # A live venue's clock, which this process keeps whether it serves or stands by.
    clock: SystemClock | None = None
