"""A real server on a loopback socket, with its clock in the test's hands."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager, closing

from clickfill_protocol import connect
from clickfill_protocol.terms.times import SECOND
from clickfill_server.gateway.listener import listen
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.sqlite import create_database
from clickfill_server.reference.settings.fields import Config, ServerLimits
from clickfill_server.venue.clock import PracticeClock
from clickfill_server.venue.core import Venue
from clickfill_server.venue.days import VenueTimeline
from clickfill_server.venue.upkeep import run_background_loop
from tests.support.markets import ACTORS, OPENING_QUOTES, at, opening, order


async def until(condition, explain=lambda: ""):
    for _ in range(2000):
        if result := condition():
            return result
        await asyncio.sleep(0.01)
    raise AssertionError(f"the condition never held\n{explain()}")


class Live:
    def __init__(self, venue, url, tokens, stack):
        self.venue, self.url, self.tokens, self._stack, self._clients = venue, url, tokens, stack, {}

    @property
    def market(self):
        return self.venue.market

    async def client(self, firm):
        if firm not in self._clients:
            self._clients[firm] = await self._stack.enter_async_context(connect(self.url, self.tokens[firm]))
        return self._clients[firm]

    async def do(self, firm, command):
        return await (await self.client(firm)).send(command)

    async def enter(self, *terms, firm="K", **more):
        return (await self.do(firm, order(*terms, **more))).order

    def jump(self, to):
        """To a date and time, a time of the first day, or forward by a number of seconds."""
        self.venue.clock.set(at(to) if isinstance(to, str) else self.venue.clock.now() + to * SECOND)
        self.venue.catch_up()
        self.venue.flush()


@asynccontextmanager
async def serving(venue, tokens, **options):
    async with listen(venue, **options) as url, AsyncExitStack() as stack:
        running = asyncio.create_task(run_background_loop(venue))
        try:
            yield Live(venue, url, tokens, stack)
        finally:
            running.cancel()
            await asyncio.gather(running, return_exceptions=True)


@asynccontextmanager
async def live_venue(start="09:01:00", quotes=OPENING_QUOTES, limits=None, tls=None, first=None, **terms):
    """One day, with a journal that is thrown away."""
    first = first or opening(**terms)
    config = Config(first.rules, {}, {}, frozenset(), limits or ServerLimits(), (), first.kinds)
    with closing(create_database(None)) as db:
        days = VenueTimeline(DayOpened(first, practice=True), config, lambda: config, db)
        for dealer, command in quotes:
            days.engine.execute(ACTORS[dealer], command, at("08:40:00"))
        venue = Venue(days, PracticeClock(at(start)), db, config.limits)
        venue.catch_up()
        tokens = {firm: venue.users.add(f"user-{firm}", actor) for firm, actor in ACTORS.items()}
        async with serving(venue, tokens, tls=tls) as live:
            yield live
