"""Trading under load while the server is killed and lines are cut, then counting lost and doubled fills."""

import asyncio
import itertools
import random
from collections import Counter
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from clickfill_protocol import Cancel, Click, Disconnected, Refusal, Traded, Withdraw, connect
from clickfill_server.journal.reader import read_days
from tests.support.markets import order, quote
from tests.support.venues import Process, Site, run_server
from tests.support.wires import Proxy


class Desk:
    def __init__(self, client, rng, pause):
        self.client, self.rng, self._pause = client, rng, pause
        self.told, self.accepted, self.refused = [], [], []
        self._updates = client.updates()

    async def listen(self):
        with suppress(Disconnected):
            async for update in self._updates:
                trades = (event.trade for event in update.events if isinstance(event, Traded))
                self.told += [(trade.id, trade.order, trade.price, trade.qty) for trade in trades if trade.dealer]

    async def send(self, name, command):
        try:
            self.accepted.append((name, (await self.client.send(command)).order))
        except Refusal:
            self.refused.append(name)

    async def broke(self, refs, running):
        while running():
            side, price = self.rng.choice([("buy", "28.90"), ("sell", "27.50"), ("sell", "28.00"), ("buy", "28.40")])
            ref = f"{self.client.firm}{next(refs)}"
            await self.send(ref, order("7001", side, price, self.rng.randint(1, 300), ref=ref))
            await asyncio.sleep(self.rng.uniform(0, self._pause))

    async def deal(self, running):
        while running():
            await self.send("quote", quote("7001", "27.50", "28.90", 1_000_000))
            book = self.client.market.books["7001"]
            if resting := self.rng.choice([book.buys, book.sells]).best:
                await self.send(resting.id, Click(resting.id))
            await asyncio.sleep(self.rng.uniform(0, self._pause / 4))


class Floor:
    def __init__(self, desks, rng, most):
        self.desks, self._rng, self._most = desks, rng, most

    async def trade_a_while(self):
        goals = {desk: len(desk.accepted) + self._rng.randint(1, self._most) for desk in self.desks}
        async with asyncio.timeout(120):
            while any(len(desk.accepted) < goal for desk, goal in goals.items()):  # noqa: ASYNC110
                await asyncio.sleep(0.01)
        await asyncio.sleep(self._rng.uniform(0, 0.01))


@asynccontextmanager
async def trading(urls, tokens, seed, pause=0.02):
    """Two dealers and two brokers, each sending with up to this pause between commands."""
    running, refs = True, itertools.count()
    async with AsyncExitStack() as stack:
        desks = [
            Desk(await stack.enter_async_context(connect(url, tokens[firm])), random.Random(f"{seed}{firm}"), pause)
            for firm, url in zip("ABKL", urls, strict=True)
        ]
        listening = [asyncio.create_task(desk.listen()) for desk in desks]
        load = [asyncio.create_task(desk.deal(lambda: running)) for desk in desks[:2]]
        load += [asyncio.create_task(desk.broke(refs, lambda: running)) for desk in desks[2:] * 4]
        yield (floor := Floor(desks, random.Random(seed), most=round(0.8 / pause)))
        await floor.trade_a_while()
        running = False
        await asyncio.gather(*load)
        # An answer follows everything before it, so each desk has then been told all.
        for desk in desks:
            await desk.send("last", Cancel(0) if desk.client.role == "broker" else Withdraw("none"))
    await asyncio.gather(*listening)


async def crash_run(path, seed, kills):
    """Each kill comes with a cut line, both at random moments."""
    rng, site = random.Random(seed), Site(path)
    async with Process(site) as server, AsyncExitStack() as stack:
        proxies = [await stack.enter_async_context(Proxy(server.url)) for _ in range(4)]
        async with trading([proxy.url for proxy in proxies], site.tokens, seed) as floor:
            for _ in range(kills):
                await floor.trade_a_while()
                proxy = rng.choice(proxies)
                proxy.losing.add(rng.choice(["up", "down"]))
                await asyncio.sleep(rng.uniform(0, 0.03))
                proxy.cut()
                await floor.trade_a_while()
                await server.kill()
                await server.start()
    assert run_server("verify", path).returncode == 0
    return tally_of(site, floor.desks)


def tally_of(site, desks):
    with site.folder.open() as db:
        days = range(len(read_days(db)))
    trades, orders = ([row for day in days for row in site.report(name, day)] for name in ("trades", "orders"))
    tally = Counter(lost=0, doubled=0)

    def compare(told, stored):
        told, stored = Counter(told), Counter(stored)
        tally["lost"] += len(told.keys() ^ stored.keys())
        tally["doubled"] += sum(count - 1 for counts in (told, stored) for count in counts.values())

    for desk in desks:
        firm = desk.client.firm
        own = [t for t in trades if firm in (t["dealer"], t["broker"])]
        compare(desk.told, [(t["id"], t["order"], int(t["price"].replace(".", "")), t["qty"]) for t in own])
        if desk.client.role == "broker":
            compare(desk.accepted, [(row["ref"], row["id"]) for row in orders if row["broker"] == firm])
        else:
            # A click that was refused, or never arrived, must not have filled; an accepted one, once.
            clicked = {t["order"] for t in own if t["how"] == "click"}
            tally["lost"] += sum(name not in clicked for name, _ in desk.accepted if name != "quote")
    tally["doubled"] += sum(row["filled"] > row["qty"] for row in orders)
    return {**tally, "trades": len(trades), "orders": len(orders), "days": len(days)}
