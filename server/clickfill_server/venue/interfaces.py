"""What a venue needs from its connections, from whatever drives its market, and from a standby."""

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

# All that a venue knows of a connection. The gateway's sessions are these.


class Member(Protocol):
    """One of the audience. Its frames are already encoded."""

    user: User
    # Names its run of request ids, of which those up to `highest_request` may have been answered before.
    name: str
    highest_request: int
    # When it joined, in market time.
    since: int
    # While so, it takes no market data: one snapshot will stand for it all, fills included.
    merging: bool
    ended: Goodbye | None

    def put_data(self, frames: Sequence[bytes]) -> None:
        """Updates and heartbeats, which a snapshot can stand for."""

    def put_day(self, snapshot: bytes) -> None: ...

    def put(self, *frames: bytes) -> None:
        """Answers, or anything else that must arrive."""

    def tell(self, data: Sequence[bytes], answers: Sequence[bytes]) -> None:
        """`put_data` and then `put`, but at once where it can be."""

    def end(self, goodbye: Goodbye) -> None:
        """Say why, after what is already queued."""

    def drop_if_stalled(self) -> None: ...


# What a venue needs of whatever drives its market.


class Timeline(Protocol):
    """What moves a market through time: the calendar of a real venue, or a simulation."""

    engine: Engine
    publish: Callable[[Update | DayOpened], None]

    def run_until(self, now: int, *, outage: bool = False) -> None: ...

    def decide(self, actor: Actor, command: Command) -> Update:
        """A user's command. The venue stores the update with it, so it is not published."""


class PracticeControls(Protocol):
    """What a simulated market adds to a venue."""

    alone: bool

    def inject(self, command: Inject) -> None: ...

    def standings(self) -> list[Score]: ...

    async def debrief(self, dealer: str) -> Debrief: ...


# Where a server stands among those of its venue, for desks, /health and the metrics.


@dataclass
class ServerStatus:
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
