"""Where a server stands among those of its venue, for desks, /health and the metrics."""

from dataclasses import dataclass

from clickfill_server.venue.clock import SystemClock


@dataclass
class Standing:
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
