"""The pages for watching a venue, over real HTTP on loopback."""

import asyncio
from contextlib import closing
from http.client import HTTPConnection

import pytest
from prometheus_client.parser import text_string_to_metric_families
from websockets.asyncio.server import ServerConnection

from clickfill_protocol import HaltTrading, Refusal, Withdraw
from clickfill_server.gateway.listener import listen
from clickfill_server.gateway.metrics import metrics_page


@pytest.fixture
async def get(live):
    async with listen(live.venue, metrics=metrics_page(live.venue)) as url:

        def fetch(path, headers):
            with closing(HTTPConnection("127.0.0.1", int(url.rpartition(":")[2]))) as connection:
                connection.request("GET", path, headers=headers)
                response = connection.getresponse()
                return response.status, response.read().decode()

        yield lambda path, headers=(): asyncio.to_thread(fetch, path, dict(headers))


@pytest.mark.parametrize(
    ("peer", "status"), [("127.0.0.1", 200), ("::1", 200), ("192.0.2.7", 403), ("2001:db8::7", 403)]
)
async def test_metrics_go_to_this_machine_only_and_health_to_anyone(get, monkeypatch, peer, status):
    # The request still comes over loopback: only what the server takes for its source is changed.
    monkeypatch.setattr(ServerConnection, "remote_address", (peer, 50_000))
    answered, page = await get("/metrics", {"X-Forwarded-For": "127.0.0.1"})
    assert (answered, "clickfill_" in page) == (status, status == 200)
    assert await get("/health") == (200, "ok\n")


async def test_health_fails_once_the_server_takes_no_commands(live, get):
    assert (await get("/health"))[0] == 200
    live.venue.fail(OSError("the disk is full"))
    assert (await get("/health"))[0] == 503


async def test_the_totals_follow_the_market(live, get):
    await live.enter("7001", "sell", "27.50", 4000)
    for _ in range(3):
        await live.enter("7001", "sell", "28.00", 1000)
    with pytest.raises(Refusal):
        await live.enter("7001", "sell", "28.01", 1000)
    await live.do("OP", HaltTrading("a fault", "7022"))
    await live.do("A", Withdraw("7014"))
    live.jump(181)
    totals = {
        (sample.name.removeprefix("clickfill_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families((await get("/metrics"))[1])
        for sample in family.samples
    }
    expected = {
        ("commands_total", "accepted"): 6,
        ("commands_total", "bad_tick"): 1,
        ("connections",): 3,
        ("connections_behind",): 0,
        ("resting_orders",): 3,
        ("trades_today",): 2,
        ("breaches_today",): 2,
        ("halted_instruments",): 1,
    }
    assert {name: totals[name] for name in expected} == expected
    assert totals["commits_total",] >= 7
    assert totals["commit_seconds_total",] > 0


@pytest.mark.parametrize("path", ["/health", "/health?t=1"])
@pytest.mark.parametrize("version", ["1.0", "1.1"])
@pytest.mark.parametrize(("method", "body"), [("GET", b"ok\n"), ("HEAD", b"")])
async def test_health_answers_however_a_monitor_asks(live, method, body, path, version):
    reader, writer = await asyncio.open_connection("127.0.0.1", int(live.url.rpartition(":")[2]))
    writer.write(f"{method} {path} HTTP/{version}\r\n\r\n".encode())
    head, _, text = (await reader.read()).partition(b"\r\n\r\n")
    writer.close()
    assert (head[:15], text) == (b"HTTP/1.1 200 OK", body)
