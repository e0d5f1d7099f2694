"""Real processes, killed, starved of disk and stopped."""

import asyncio
import os
import signal
import sys
import urllib.request

import pytest

from clickfill_protocol import Disconnected, connect
from tests.support.crashing import crash_run
from tests.support.live import until
from tests.support.markets import order, quote
from tests.support.venues import Process, run_server

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
KILLS = int(os.environ.get("CLICKFILL_KILLS", "4"))

pytestmark = pytest.mark.long


@pytest.mark.timeout(60 + 20 * KILLS)
async def test_no_fill_is_lost_or_doubled_over_kills_and_cuts(tmp_path):
    tally = await crash_run(tmp_path / "venue", seed=1, kills=KILLS)
    print(f"{KILLS} kills and {KILLS} cut lines: {tally}")
    assert (tally["lost"], tally["doubled"]) == (0, 0)
    assert tally["trades"] > 10 * KILLS


@posix
async def test_a_full_disk_stops_acknowledgements_and_loses_none(site):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    acknowledged = []
    async with Process(site, preexec_fn=small_disk) as server, connect(server.url, site.tokens["K"]) as client:

        async def fill_the_disk():
            for number in range(10_000):
                acknowledged.append((await client.send(order("7001", "buy", "27.00", 1, ref=str(number)))).order)

        filling = asyncio.create_task(fill_the_disk())
        assert await server.child.wait() == 1
        await until(lambda: client.disconnected)
        assert "the journal cannot be written" in str(client.disconnected)
        assert "free space on the disk" in server.logged()
        assert "Traceback" not in server.logged()
    with pytest.raises(Disconnected):
        await filling
    async with site.served(None) as live:
        assert list(live.market.orders) == acknowledged != []


@posix
async def test_a_served_venue_is_locked_private_watched_and_stops_cleanly(site):
    async with Process(site) as server, connect(server.url, site.tokens["A"]) as client:
        await client.send(quote("7001", "27.50", "28.90"))
        second = await asyncio.to_thread(run_server, "serve", site.path, "--port", "0")
        assert (second.returncode, second.stderr.count("\n")) == (1, 1)
        assert "another server is running" in second.stderr
        assert {path.stat().st_mode & 0o077 for path in (site.path, *site.path.iterdir())} == {0}

        def page(name):
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            return opener.open(f"http://127.0.0.1:{server.port}/{name}").read().decode()

        assert await asyncio.to_thread(page, "health") == "ok\n"
        metrics = await asyncio.to_thread(page, "metrics")
        assert 'clickfill_commands_total{result="accepted"} 1.0' in metrics
        assert "clickfill_connections 1.0" in metrics
        server.child.send_signal(signal.SIGTERM)
        assert await server.child.wait() == 0
        await until(lambda: client.disconnected)
        assert client.disconnected.code == "stopping"
    assert "'user-A' of 'A' signed in" in server.logged()
    stored = b"".join(path.read_bytes() for path in (server.log, *site.path.iterdir()))
    assert not [token for token in site.tokens.values() if token.encode() in stored]
