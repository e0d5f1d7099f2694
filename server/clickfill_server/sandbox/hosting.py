"""Serving a practice market."""

import json
from contextlib import closing

from clickfill_protocol.records import Actor
from clickfill_server.gateway.limits import Limits
from clickfill_server.gateway.listener import listen
from clickfill_server.journal.database import create_database
from clickfill_server.sandbox.casting import Cast
from clickfill_server.sandbox.simulation import Simulation
from clickfill_server.venue.clock import PracticeClock
from clickfill_server.venue.core import Venue
from clickfill_server.venue.upkeep import keep_up


async def host(cast: Cast, simulation: Simulation, seed: int, speed: float, port: int) -> None:
    """Print one JSON line, with the address and a token for each role, then serve."""
    with closing(create_database(None)) as db:
        venue = Venue(simulation, PracticeClock(simulation.engine.market.at, speed), db, Limits())
        actors = (
            Actor(cast.players[0], "dealer"),
            Actor("HARBOUR", "broker"),
            Actor("EXCHANGE", "operator"),
            Actor("PUBLIC", "viewer"),
        )
        tokens = {actor.role: venue.users.add(actor.role, actor) for actor in actors}
        async with listen(venue, port=port) as url:
            print(json.dumps({"url": url, "tokens": tokens, "seed": seed, "notes": cast.notes}), flush=True)
            await keep_up(venue)
