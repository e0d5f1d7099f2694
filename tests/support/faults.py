"""Trading on two servers and a replicated database while everything that can fail does, one thing after another."""

import asyncio
import random
import time
from collections import Counter
from contextlib import AsyncExitStack
from datetime import date

from clickfill_protocol.terms.times import SECOND
from clickfill_server.venue.calendar import Calendar
from tests.support.crashing import tally_of, trading
from tests.support.machines import DAY, HOUR, Machine
from tests.support.markets import at
from tests.support.standbys import HostedSite, servers_of
from tests.support.wires import Proxy

# How often each comes, in every round of 50.
_ROUND = {
    "kill": 9,
    "freeze": 7,
    "stutter": 3,
    "stop": 8,
    "kill_standby": 2,
    "cut_desk": 8,
    "cut_database": 7,
    "step_clock": 2,
    "step_standbys_clock": 2,
    "new_day": 1,
    "fail_over": 1,
}


class Faults:
    """Each returns when all that it broke is mended. Those that end in a takeover trade across it first."""

    def __init__(self, site, servers, proxies, floor, rng):
        self._site, self._servers, self._proxies, self._floor, self._rng = site, servers, proxies, floor, rng
        self._day = date(2026, 5, 25)

    async def inflict(self, kind):
        await self._floor.trade_a_while()
        await getattr(self, kind)(*await self._serving_and_standby())

    async def _serving_and_standby(self):
        async with asyncio.timeout(120):
            while True:
                for one, other in (self._servers, self._servers[::-1]):
                    if f"ok\nserving: {one.name}\nstandby: {other.name}" in (await one.page("health"))[1]:
                        return one, other
                await asyncio.sleep(0.05)

    async def kill(self, serving, standby):
        await serving.kill()
        await asyncio.gather(standby.says("ok\n"), serving.start())

    async def freeze(self, serving, standby):
        serving.freeze()
        await standby.says("ok\n")
        if self._rng.random() < 0.5:
            await self._floor.trade_a_while()
        serving.thaw()

    async def stutter(self, serving, standby):
        """It wakes at about the moment when the standby claims."""
        serving.freeze()
        await asyncio.sleep(self._rng.uniform(1.9, 2.2))
        serving.thaw()

    async def stop(self, serving, standby):
        await serving.stop()
        await serving.start()

    async def kill_standby(self, serving, standby):
        await standby.kill()
        await standby.start()

    async def cut_desk(self, serving, standby):
        lines, direction = self._rng.choice(self._proxies), self._rng.choice(["up", "down"])
        for line in lines:
            line.losing.add(direction)
        await asyncio.sleep(self._rng.uniform(0, 0.05))
        for line in lines:
            line.cut()

    async def cut_database(self, serving, standby):
        direction = self._rng.choice(["up", "down"])
        for line in serving.lines:
            line.losing.add(direction)
        await standby.says("ok\n")
        for line in serving.lines:
            line.cut()

    async def new_day(self, serving, standby):
        """The server that takes over finds that the next day has begun."""
        self._day = Calendar(()).next_trading_day(self._day)
        await serving.kill()
        night = (at(f"{self._day}T09:01") - serving.machine.now()) // SECOND
        for server in (standby, serving):
            server.machine.suspend(night)
        await asyncio.gather(standby.says("ok\n"), serving.start())

    async def step_clock(self, serving, standby):
        """The server trades on a wrong clock, and restarts with it still wrong."""
        step = await self._step(serving)
        await self._floor.trade_a_while()
        await self.kill(serving, standby)
        serving.machine.step(-step)

    async def step_standbys_clock(self, serving, standby):
        """It takes over with a wrong clock."""
        step = await self._step(standby)
        await self._rng.choice([self.kill, self.stop])(serving, standby)
        await self._floor.trade_a_while()
        standby.machine.step(-step)

    async def _step(self, server):
        server.machine.step(step := self._rng.choice([8 * HOUR, 365 * DAY, -8 * HOUR, -365 * DAY]))
        await server.says("and is ignored")
        return step

    async def fail_over(self, serving, standby):
        await asyncio.to_thread(self._site.cluster.fail_over)


async def fault_run(cluster, path, seed, count):
    rng, site, started = random.Random(seed), HostedSite(cluster), time.monotonic()
    # One of each comes first, so that a short run has them all.
    kinds = list(_ROUND)
    while len(kinds) < count:
        kinds += rng.sample(list(Counter(_ROUND).elements()), sum(_ROUND.values()))
    machines = {name: Machine(path.with_name(f"machine-{name}"), "09:01:00") for name in "ab"}
    async with servers_of(site, machines=machines) as servers, AsyncExitStack() as stack:
        proxies = [[await stack.enter_async_context(Proxy(server.url)) for server in servers] for _ in range(4)]
        urls = [",".join(proxy.url for proxy in lines) for lines in proxies]
        async with trading(urls, site.tokens, seed, pause=0.2) as floor:
            faults = Faults(site, servers, proxies, floor, rng)
            for number, kind in enumerate(kinds[:count], 1):
                await faults.inflict(kind)
                if number % 50 == 0:
                    print(f"{number} faults in {time.monotonic() - started:.0f} s", flush=True)
    [[claims]] = site.sql("SELECT epoch FROM clickfill.head")
    return {**tally_of(site.copied(path), floor.desks), "takeovers": claims - 1, **Counter(kinds[:count])}
