"""A long day's fills come in pages, and a desk that joins while trading goes on still gets each one once."""

import asyncio

import msgpack
import pytest

from clickfill_protocol import Traded, connect
from tests.support.live import until
from tests.support.markets import ACTORS, order, quote
from tests.support.wires import Proxy, raw


def trade(live, times):
    live.venue.execute("test", ACTORS["A"], quote("7001", "27.50", "28.80", 100_000))
    for _ in range(times):
        live.venue.execute("test", ACTORS["K"], order("7001", "buy", "28.80", 1))


@pytest.mark.parametrize(
    ("firm", "pages", "sizes"), [("K", True, [500, 500, 200]), ("K", False, [1200]), ("L", True, [0])]
)
async def test_only_a_client_that_asks_gets_pages_and_only_of_its_own_fills(live, firm, pages, sizes):
    trade(live, 1200)
    async with raw(live.url, live.tokens[firm], {"pages": pages}) as client:
        messages = [msgpack.unpackb(frame) for frame in client.frames][1:-1]
    fills = [message.get("trades") or message.get("fills", []) for message in messages]
    assert list(map(len, fills)) == sizes
    assert [fill["id"] for page in fills for fill in page] == [t.id for t in live.market.fills if t.broker == firm]


async def test_fills_made_during_the_pages_and_during_a_gap_each_arrive_once(live):
    async def keep_trading():
        while True:
            trade(live, 3)
            await asyncio.sleep(0)

    trade(live, 2000)
    trading = asyncio.create_task(keep_trading())
    async with Proxy(live.url) as proxy, connect(proxy.url, live.tokens["K"]) as client:
        told, updates, first = list(client.market.fills), client.updates(), client._socket
        proxy.cut()
        await until(lambda: client._socket is not first)
        trading.cancel()
        while len(told) < len(live.market.fills):
            told += [event.trade for event in (await anext(updates)).events if isinstance(event, Traded)]
        assert told == live.market.fills == client.market.fills


async def test_a_request_right_behind_the_hello_gets_its_own_update(live):
    command = {"do": "order", "symbol": "7001", "side": "buy", "price": 28_00, "qty": 1}
    async with raw(live.url) as client:
        client.socket.protocol.send_binary(msgpack.packb({"type": "hello", "version": 1, "token": live.tokens["K"]}))
        await client.ask(1, **command)
    kinds = [msgpack.unpackb(frame)["type"] for frame in client.frames]
    assert [kind for kind in kinds if kind != "heartbeat"] == ["welcome", "snapshot", "update", "accepted"]


FIRST_TRADE = 115052500000001


@pytest.mark.parametrize(("paged", "sizes"), [(True, [0, 500, 500, 199]), (False, [1199])])
async def test_missed_fills_come_in_pages_to_a_client_that_asks(site, paged, sizes):
    async with site.served("09:01:00") as live:
        await live.do("A", quote("7001", "27.50", "28.80", 100_000))
        for _ in range(1200):
            live.venue.execute("test", ACTORS["K"], order("7001", "buy", "28.80", 1))
        live.jump("2026-05-26T09:01")
        async with raw(live.url, site.tokens["K"], {"after_trade": FIRST_TRADE, "missed_pages": paged}) as client:
            messages = [msgpack.unpackb(frame) for frame in client.frames][:-2]
    pages = [message.get("trades") or message.get("missed", []) for message in messages]
    assert list(map(len, pages)) == sizes
    assert [trade["id"] - FIRST_TRADE for page in pages for trade in page] == list(range(1, 1200))
