"""A real server on a loopback socket, with its clock in the test's hands."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager

from clickfill_protocol import connect
from clickfill_protocol.times import SECOND
from clickfill_server.clock import PracticeClock
from clickfill_server.engine import Engine
from clickfill_server.gateway.listener import listen
from clickfill_server.gateway.users import User, Users
from clickfill_server.venue import Venue
from tests.support.markets import ACTORS, OPENING_QUOTES, at, opening, order


async def until(condition, explain=lambda: ""):
    for _ in range(1500):
        if result := condition():
            return result
        await asyncio.sleep(0.01)
    raise AssertionError(f"the condition never held\n{explain()}")


class Live:
    def __init__(self, venue, url, tokens, stack):
        self.venue, self.url, self.tokens, self._stack, self._clients = venue, url, tokens, stack, {}

    @property
    def market(self):
        return self.venue.engine.market

    async def client(self, firm):
        if firm not in self._clients:
            self._clients[firm] = await self._stack.enter_async_context(connect(self.url, self.tokens[firm]))
        return self._clients[firm]

    async def do(self, firm, command):
        return await (await self.client(firm)).send(command)

    async def enter(self, *terms, firm="K", **more):
        return (await self.do(firm, order(*terms, **more))).order

    def jump(self, to):
        """To a time of day, or forward by a number of seconds."""
        self.venue.clock.set(at(to) if isinstance(to, str) else self.venue.clock.now() + to * SECOND)
        self.venue.catch_up()


@asynccontextmanager
async def live_venue(start="09:01:00", quotes=OPENING_QUOTES, **terms):
    engine = Engine(opening(**terms), lambda update: venue.publish(update))
    venue = Venue(engine, PracticeClock(at(start)), engine.advance)
    for dealer, command in quotes:
        engine.execute(ACTORS[dealer], command, at("08:40:00"))
    users = Users()
    tokens = {firm: users.add(User(f"user-{firm}", actor)) for firm, actor in ACTORS.items()}
    async with listen(venue, users) as url, AsyncExitStack() as stack:
        running = asyncio.create_task(venue.run())
        try:
            yield Live(venue, url, tokens, stack)
        finally:
            running.cancel()
