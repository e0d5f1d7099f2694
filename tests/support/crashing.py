"""Trading under load while the server is killed and lines are cut, then counting lost and doubled fills."""

import asyncio
import itertools
import random
from collections import Counter
from contextlib import AsyncExitStack, suppress

from clickfill_protocol import Click, Disconnected, Refusal, Traded, connect
from tests.support.live import until
from tests.support.markets import order, quote
from tests.support.venues import Process, Site, run_server
from tests.support.wires import Proxy


class Desk:
    def __init__(self, client, rng):
        self.client, self.rng = client, rng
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
            await asyncio.sleep(self.rng.uniform(0, 0.02))

    async def deal(self, running):
        while running():
            await self.send("quote", quote("7001", "27.50", "28.90", 1_000_000))
            book = self.client.market.books["7001"]
            if resting := self.rng.choice([book.buys, book.sells]).best:
                await self.send(resting.id, Click(resting.id))


async def crash_run(path, seed, kills):
    """Each kill comes with a cut line, both at random moments."""
    rng, site, running, refs = random.Random(seed), Site(path), True, itertools.count()
    async with Process(site) as server, AsyncExitStack() as stack:
        proxies = [await stack.enter_async_context(Proxy(server.url)) for _ in range(4)]
        desks = [
            Desk(await stack.enter_async_context(connect(proxy.url, site.tokens[firm])), random.Random(f"{seed}{firm}"))
            for firm, proxy in zip("ABKL", proxies, strict=True)
        ]
        listening = [asyncio.create_task(desk.listen()) for desk in desks]
        load = [asyncio.create_task(desk.deal(lambda: running)) for desk in desks[:2]]
        load += [asyncio.create_task(desk.broke(refs, lambda: running)) for desk in desks[2:] * 4]

        async def trade_a_while():
            goals = [len(desk.accepted) + rng.randint(1, 40) for desk in desks]
            await until(lambda: all(len(desk.accepted) >= goal for desk, goal in zip(desks, goals, strict=True)))
            await asyncio.sleep(rng.uniform(0, 0.01))

        for _ in range(kills):
            await trade_a_while()
            proxy = rng.choice(proxies)
            proxy.losing.add(rng.choice(["up", "down"]))
            await asyncio.sleep(rng.uniform(0, 0.03))
            proxy.cut()
            await trade_a_while()
            await server.kill()
            await server.start()
        await trade_a_while()
        running = False
        await asyncio.gather(*load)
        # An answer follows everything before it, so each desk has then been told all.
        for desk in desks:
            await desk.send("last", Click(0))
    await asyncio.gather(*listening)
    assert run_server("verify", path).returncode == 0
    return _tally(site, desks)


def _tally(site, desks):
    trades, orders, tally = site.report("trades"), site.report("orders"), Counter(lost=0, doubled=0)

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
    return {**tally, "trades": len(trades), "orders": len(orders)}
