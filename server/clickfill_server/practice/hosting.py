"""Serving a simulated market: a sandbox or a drill."""

import json
import ssl
from collections.abc import Callable, Mapping
from contextlib import AbstractAsyncContextManager, closing, nullcontext
from dataclasses import dataclass
from pathlib import Path

from clickfill_protocol.errors import InputError
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.translation import Phrase
from clickfill_server.gateway.listener import listen
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.sqlite import DATABASE_NAME, create_database
from clickfill_server.practice.session import PracticeSession
from clickfill_server.reference.settings.fields import ServerLimits
from clickfill_server.venue.clock import PracticeClock
from clickfill_server.venue.core import Venue
from clickfill_server.venue.upkeep import run_background_loop

# A service, such as a FIX gateway, that runs with the venue. It takes the address, the tokens and the market, and
# yields more fields for the line that `host` prints.
SideService = Callable[[str, Mapping[str, str], Market], AbstractAsyncContextManager[Mapping[str, object]]]


@dataclass(frozen=True)
class Hosting:
    """The options for serving a practice market."""

    speed: float
    host: str = "127.0.0.1"
    port: int = 0
    tls: ssl.SSLContext | None = None
    # A new folder in which to keep the day, for review.
    record: Path | None = None
    beside: SideService | None = None


def practice_venue(session: PracticeSession, db: Database, *, speed: float, has_history: bool) -> Venue:
    """Return a venue that runs a practice session on a clock whose speed can be changed."""
    clock = PracticeClock(session.simulation.market.at, speed)
    venue = Venue(session.simulation, clock, db, ServerLimits(), has_history=has_history)
    venue.practice = session
    return venue


async def host(
    session: PracticeSession, users: Mapping[str, Actor], hosting: Hosting, about: Mapping[str, object]
) -> None:
    """Print one JSON line, with the address, each user's token and `about`, then serve."""
    path, simulation = hosting.record and hosting.record / DATABASE_NAME, session.simulation
    if path:
        if path.exists():
            raise InputError(Phrase("{path} exists already: record to a new folder", path=path))
        path.parent.mkdir(parents=True, exist_ok=True)
    with closing(create_database(path, durable=False)) as db:
        # Even a day that is thrown away can be read back while it lasts, as a FIX gateway needs.
        venue = practice_venue(session, db, speed=hosting.speed, has_history=True)
        simulation.publish(DayOpened(simulation.market.snapshot(), practice=True))
        tokens = {name: venue.users.add(name, actor) for name, actor in users.items()}
        async with (
            listen(venue, hosting.host, hosting.port, hosting.tls) as url,
            hosting.beside(url, tokens, venue.market) if hosting.beside else nullcontext({}) as more,
        ):
            print(json.dumps({"url": url, "tokens": tokens, **about, **more}), flush=True)
            await run_background_loop(venue)
