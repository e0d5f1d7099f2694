"""Sockets that never sign in, and links that are slow or dead."""

import asyncio
import ssl
import sys

import psutil
import pytest
import trustme

from clickfill_protocol import connect
from clickfill_server.reference.settings.fields import ServerLimits
from tests.support.live import live_venue, until
from tests.support.markets import ACTORS, order
from tests.support.venues import hosted
from tests.support.wires import Proxy

UPGRADE = (
    b"GET / HTTP/1.1\r\nHost: x\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n"
)


@pytest.fixture
def pems(tmp_path):
    ca = trustme.CA()
    ca.cert_pem.write_to_path(tmp_path / "ca.pem")
    ca.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    return tmp_path / "ca.pem", tmp_path / "server.pem"


async def stranger(url, says):
    reader, writer = await asyncio.open_connection("127.0.0.1", int(url.rpartition(":")[2]))
    writer.write(says)

    async def until_closed():
        await asyncio.gather(reader.read(), return_exceptions=True)
        writer.close()

    return asyncio.create_task(until_closed())


@pytest.mark.parametrize(("secure", "says"), [(False, b""), (False, b"GET /"), (False, UPGRADE), (True, b"")])
async def test_sockets_that_never_sign_in_make_room_for_the_operator(pems, secure, says):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(pems[1])
    async with live_venue(limits=ServerLimits(connections=5, sign_in_seconds=600), tls=tls if secure else None) as live:
        strangers = [await stranger(live.url, says) for _ in range(20)]
        async with connect(live.url, live.tokens["OP"], ca=pems[0]) as operator:
            assert operator.role == "operator"
        await until(lambda: [task.done() for task in strangers] == [True] * 16 + [False] * 4)
    await asyncio.gather(*strangers)


@pytest.mark.parametrize(
    "says", [b"GET / HTTP/1.1\r\n" + b"A: b\r\n".rjust(4000, b"A") * 9, UPGRADE + b"\x89\x80\0\0\0\0" * 99]
)
async def test_a_stranger_cannot_send_much(says):
    async with live_venue(limits=ServerLimits(sign_in_seconds=600)) as live:
        await (await stranger(live.url, says))


@pytest.mark.skipif(sys.platform == "win32", reason="needs uvloop, and a process that can be stopped")
async def test_the_real_server_speaks_tls_when_the_handshake_arrives_with_the_connection(pems):
    async with hosted("class", "--trainees=1", "--port=0", "--cert", pems[1]) as ready:
        [server] = (child for child in psutil.Process().children() if "class" in child.cmdline())
        server.suspend()
        asyncio.get_running_loop().call_later(0.3, server.resume)
        async with connect(ready["url"], ready["tokens"]["instructor"], ca=pems[0]) as client:
            assert client.role == "operator"


async def test_a_sign_in_that_takes_longer_than_either_keep_alive_gets_through_a_slow_link(monkeypatch):
    monkeypatch.setattr("clickfill_protocol.client.link._SILENT_SECONDS", 2)
    async with live_venue(limits=ServerLimits(stalled_seconds=6)) as live, Proxy(live.url) as proxy:
        for number in range(2400):
            live.venue.execute("test", ACTORS["K"], order("7001", "buy", "27.00", 1, ref=f"{number:064}"))
        proxy.bytes_a_second = 512_000 // 8
        async with connect(proxy.url, live.tokens["K"]) as client:
            first = client._socket
            await client.send(order("7001", "buy", "27.00", 1))
            assert (len(client.market.orders), client._socket) == (2401, first)


async def test_a_dead_link_is_given_up_at_both_ends(monkeypatch):
    monkeypatch.setattr("clickfill_protocol.client.link._SILENT_SECONDS", 2)
    async with (
        live_venue(limits=ServerLimits(stalled_seconds=2)) as live,
        Proxy(live.url) as proxy,
        connect(proxy.url, live.tokens["K"]) as client,
    ):
        proxy.refusing, proxy.losing = True, {"up", "down"}
        await until(lambda: not live.venue.audience and client.disconnected)
