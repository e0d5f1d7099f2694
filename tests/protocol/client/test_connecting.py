"""Several URLs for one venue."""

import asyncio
from http import HTTPStatus

import pytest
from websockets.asyncio.server import serve

from clickfill_protocol import Disconnected, connect
from clickfill_protocol.client.link import Address
from tests.support.markets import order
from tests.support.wires import Proxy


@pytest.mark.parametrize(
    ("typed", "urls"),
    [
        ("ws://127.0.0.1:1, ws://[::1]:2,", ("ws://127.0.0.1:1", "ws://[::1]:2")),
        ("ws://127.0.0.1:1,,ws://127.0.0.1:1", ("ws://127.0.0.1:1",)),
        ("ws://127.0.0.1:1/a,b", ("ws://127.0.0.1:1/a,b",)),
    ],
)
def test_a_list_is_read_as_people_type_it(typed, urls):
    assert Address(typed, None, insecure=False).urls == urls


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("ws://127.0.0.1:1,127.0.0.1:2", "in full"), ("ws://127.0.0.1:1,ws://b.invalid", "unencrypted")],
)
def test_each_url_is_checked(typed, cause):
    with pytest.raises(Disconnected, match=cause):
        Address(typed, None, insecure=False)


async def test_a_frozen_server_holds_up_no_other_and_is_soon_left(live, monkeypatch):
    monkeypatch.setattr("clickfill_protocol.client.link._SILENT_SECONDS", 600)
    monkeypatch.setattr("clickfill_protocol.client.link._SILENT_WITH_STANDBY_SECONDS", 1.5)
    async with Proxy(live.url) as one, Proxy(live.url) as other:
        one.losing.add("up")
        async with connect(f"{one.url},{other.url}", live.tokens["K"]) as client:
            one.cut()
            other.losing.update(("up", "down"))
            await client.send(order("7001", "buy", "27.00", 1))
    assert len(live.market.orders) == 1


async def test_only_one_of_two_open_doors_gets_the_hello(live, caplog):
    caplog.set_level("INFO")
    async with Proxy(live.url) as other, connect(f"{live.url},{other.url}", live.tokens["K"]) as client:
        await client.send(order("7001", "buy", "27.00", 1))
    assert caplog.text.count("signed in") == 1


async def test_a_first_sign_in_waits_for_a_standby_but_not_for_servers_that_are_down(live):
    asked = asyncio.Event()

    def standing_by(socket, request):
        asked.set()
        return socket.respond(HTTPStatus.SERVICE_UNAVAILABLE, "standing by\n")

    async def sign_in(*urls):
        async with connect(",".join(urls), live.tokens["K"]) as client:
            return client.firm

    async with Proxy(live.url) as down, serve(None, "127.0.0.1", 0, process_request=standing_by) as server:
        down.refusing, standby = True, f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        signing_in = asyncio.create_task(sign_in(down.url, standby))
        for _ in range(2):
            await asked.wait()
            asked.clear()
        down.refusing = False
        assert await signing_in == "K"
        down.refusing = True
    with pytest.raises(Disconnected, match=f"cannot connect to {down.url}.*; cannot connect to {standby}"):
        await sign_in(down.url, standby)
