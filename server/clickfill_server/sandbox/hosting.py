"""Serving a practice market."""

import json

from clickfill_protocol.records import Actor
from clickfill_server.clock import PracticeClock
from clickfill_server.gateway.listener import listen
from clickfill_server.gateway.users import User, Users
from clickfill_server.sandbox.casting import Cast
from clickfill_server.sandbox.simulation import Simulation
from clickfill_server.venue import Venue


async def host(cast: Cast, simulation: Simulation, seed: int, speed: float, port: int) -> None:
    """Print one JSON line, with the address and a token for each role, then serve."""
    engine = simulation.engine
    venue = Venue(engine, PracticeClock(engine.market.at, speed), simulation.run_until)
    simulation.publish = venue.publish
    users = Users()
    actors = (
        Actor(cast.players[0], "dealer"),
        Actor("HARBOUR", "broker"),
        Actor("EXCHANGE", "operator"),
        Actor("PUBLIC", "viewer"),
    )
    tokens = {actor.role: users.add(User("trainee", actor)) for actor in actors}
    async with listen(venue, users, port) as url:
        print(json.dumps({"url": url, "tokens": tokens, "seed": seed, "notes": cast.notes}), flush=True)
        await venue.run()
