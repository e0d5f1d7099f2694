"""A desk that has missed little is sent only that, and ends as a snapshot would have left it."""

from contextlib import AsyncExitStack

import pytest
from msgspec.structs import replace

from clickfill_protocol import Click, Resynced, Traded, connect
from clickfill_protocol.terms.commands import KillSwitch
from clickfill_server.venue.interfaces import ServerStatus
from tests.support.live import until
from tests.support.markets import quote
from tests.support.venues import quote_all
from tests.support.wires import Proxy, raw


async def test_each_role_resumes_to_what_a_snapshot_shows_and_is_told_its_missed_fills(site):
    async with site.served("09:01:00") as live, Proxy(live.url) as proxy, AsyncExitStack() as stack:
        live.venue.standing = ServerStatus("a")
        desks = {firm: await stack.enter_async_context(connect(proxy.url, site.tokens[firm])) for firm in "ABCKV"}
        await quote_all(live)
        # These have had nothing since their snapshots.
        desks |= {firm: await stack.enter_async_context(connect(proxy.url, site.tokens[firm])) for firm in ("L", "OP")}
        await until(lambda: all(desk.market.seq == live.market.seq for desk in desks.values()))
        held = {firm: (desk.updates(), desk.market.books) for firm, desk in desks.items()}
        proxy.refusing = True
        proxy.cut()
        await live.enter("7001", "sell", "27.50", 1000, account="123")
        await live.do("B", Click(await live.enter("7001", "sell", "28.00", 1000)))
        await live.enter("7014", "buy", "96.00", 1000, firm="L")
        proxy.refusing = False
        for firm, desk in desks.items():
            updates, books = held[firm]
            assert (await anext(updates)).events == (Resynced(), *map(Traded, desk.market.fills))
            assert desk.market.books is books
            async with connect(live.url, site.tokens[firm]) as fresh:
                resumed, loaded = (replace(client.market.snapshot(), seq=0, at=0) for client in (desk, fresh))
                assert resumed == loaded
        assert len(desks["K"].market.fills) == 2


@pytest.mark.parametrize("why", [None, "earlier", "later", "ahead", "rare event", "new day", "too many"])
async def test_anything_unusual_gets_a_snapshot(site, monkeypatch, why):
    async with site.served("09:01:00") as live, raw(live.url, site.tokens["A"]) as first:
        await live.do("A", quote("7001", "27.50", "28.90"))
        last = await first.next("update")
        await quote_all(live)
        if why == "rare event":
            await live.do("A", KillSwitch(on=True))
        elif why == "new day":
            live.jump("2026-05-26T08:45")
            await quote_all(live)
        elif why == "too many":
            monkeypatch.setattr("clickfill_server.gateway.snapshots._MOST_RECORDS", 2)
        resume = [last["seq"] + 100 * (why == "ahead"), last["at"] + {"earlier": -1, "later": 10**8}.get(why, 0)]
        async with raw(live.url) as second:
            await second.send(type="hello", version=1, token=site.tokens["A"], batches=True, resume=resume)
            assert (await second.next("snapshot", "batch"))["type"] == ("snapshot" if why else "batch")
