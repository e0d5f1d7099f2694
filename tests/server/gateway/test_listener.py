"""Bad input, floods and slow readers harm only their sender."""

import asyncio
from contextlib import AsyncExitStack

import msgpack
import pytest
from websockets.exceptions import ConnectionClosed

from clickfill_protocol import Disconnected, connect
from clickfill_server.reference.settings.fields import ServerLimits
from tests.support.live import live_venue
from tests.support.markets import order
from tests.support.wires import raw

ORDER = {"do": "order", "symbol": "7001", "side": "buy", "price": 28_00, "qty": 1}


@pytest.mark.parametrize(
    "frame",
    ["text", b"", b"\xc1", b"\x91" * 5000, msgpack.packb([1]), msgpack.packb({"type": "request"}), b"x" * 300_000],
)
async def test_a_malformed_frame_ends_only_its_own_connection(live, frame):
    await live.client("K")
    async with raw(live.url, live.tokens["L"]) as client:
        await client.socket.send(frame)
        with pytest.raises(ConnectionClosed) as closed:  # noqa: PT012
            assert (await client.next("goodbye"))["code"] == "bad_frame"
            await client.next("update")
    assert closed.value.rcvd.code == (1009 if len(frame) > 256 * 1024 else 1000)
    assert await live.enter("7001", "buy", "28.00", 1)


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"qty": "1"}, "bad_request"),
        ({"qty": True}, "bad_request"),
        ({"price": 28.0}, "bad_request"),
        ({"do": "drop"}, "bad_request"),
        ({"ref": "x" * 65}, "bad_request"),
        ({"qty": 2**64 - 1}, "bad_quantity"),
        ({"price": -(2**63)}, "bad_tick"),
        ({"symbol": "'; DROP TABLE journal; --{0}"}, "unknown_symbol"),
    ],
)
async def test_a_wrong_type_or_a_huge_number_is_refused_by_its_id(live, fields, code):
    async with raw(live.url, live.tokens["K"]) as client:
        answer = await client.ask(7, **{**ORDER, **fields})
        assert (answer["id"], answer["code"]) == (7, code)
        assert (await client.ask(8, **ORDER))["type"] == "accepted"


async def test_totals_past_64_bits_still_reach_a_client(live):
    book = live.market.books["7001"]
    book.stats = book.stats.after(10**7, 10**15)
    assert (await live.client("V")).market.books["7001"].stats.turnover == 10**22


@pytest.mark.parametrize(
    ("first", "code"),
    [
        ({"type": "hello", "version": 2, "token": "x"}, "bad_version"),
        ({"type": "settle", "id": 1}, "no_hello"),
        (None, "no_hello"),
    ],
)
async def test_a_sign_in_that_is_wrong_or_late_is_told_why(first, code):
    async with live_venue(limits=ServerLimits(sign_in_seconds=1)) as live, raw(live.url) as client:
        if first:
            await client.send(**first)
        assert (await client.next("goodbye", "welcome"))["code"] == code


async def test_connections_are_limited_in_all_and_for_each_user():
    async with live_venue(limits=ServerLimits(connections=3, connections_a_user=2)) as live, AsyncExitStack() as stack:
        outcomes = []
        for firm in "AAABK":
            try:
                outcomes.append((await stack.enter_async_context(connect(live.url, live.tokens[firm]))).firm)
            except Disconnected as error:
                outcomes.append(error.code)
    assert outcomes == ["A", "A", "too_many", "B", "too_many"]


async def test_a_flood_is_refused_then_cut_off_and_the_client_never_floods():
    async with live_venue(limits=ServerLimits(commands_a_second=100)) as live:
        async with raw(live.url, live.tokens["L"]) as flood:
            for number in range(1500):
                flood.socket.protocol.send_binary(msgpack.packb({"type": "request", "id": number, "command": ORDER}))
            await flood.socket.ping()
            assert (await flood.next("refused"))["code"] == "rate_limited"
            assert (await flood.next("goodbye"))["code"] == "rate_limited"
        entered = len(live.market.orders)
        assert 100 <= entered < 500
        client = await live.client("K")
        await asyncio.gather(*(client.send(order("7001", "buy", "28.00", 1)) for _ in range(160)))
        assert len(live.market.orders) == entered + 160


async def test_a_request_sent_again_takes_effect_once_and_gets_the_same_answer(site):
    async def attempt(live):
        async with raw(live.url, site.tokens["K"], {"session": "s"}) as client:
            return [
                await client.ask(1, **ORDER),
                await client.ask(2, **{**ORDER, "qty": 0}),
                await client.ask(1, **ORDER),
            ]

    async with site.served("09:01:00") as live:
        first = await attempt(live)
        assert await attempt(live) == first
    async with site.served("2026-05-26T09:01") as live, raw(live.url, site.tokens["K"], {"session": "s"}) as old:
        assert await attempt(live) == first
        assert (await old.next("goodbye"))["code"] == "superseded"
        async with raw(live.url, site.tokens["K"], {"session": "s"}) as client:
            assert (await client.ask(1, **{**ORDER, "qty": 2}))["code"] == "id_reused"
            await client.send(type="settle", id=3)
            assert (await client.next("refused"))["code"] == "not_received"
            assert (await client.ask(3, **ORDER))["code"] == "not_received"
        assert not live.market.orders
    assert len(site.report("orders", 0)) == 1


async def test_fragmented_long_and_short_requests_are_taken_in_the_order_sent(live):
    def request(number, **more):
        return msgpack.packb({"type": "request", "id": number, "command": ORDER, **more})

    async with raw(live.url, live.tokens["K"]) as client:
        for number in range(0, 30, 3):
            await client.socket.send([request(number)[:9], request(number)[9:]])
            await client.socket.send(request(number + 1))
            await client.socket.send(request(number + 2, padding="x" * 3000))
        assert [(await client.next("accepted"))["id"] for _ in range(30)] == list(range(30))
