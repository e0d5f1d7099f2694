"""Corrections and defaults as both earlier releases' own code stores them and reads them."""

import asyncio
import csv
import io
import os
import subprocess
import sys
import tarfile

import pytest

from clickfill_protocol import Correct, ReportDefault
from clickfill_server.reports.formats import Format
from tests.support.books import cancel, code_of, fill
from tests.support.markets import ACTORS, ROOT
from tests.support.reports import written
from tests.support.venues import Site

pytestmark = pytest.mark.long
# A cancellation, a change of account and a default, on each of five days.
STORES = """
import asyncio, sys
from datetime import date, time
from pathlib import Path
from clickfill_protocol import *
try:
    from clickfill_protocol.terms.records import Actor
    from clickfill_protocol.terms.times import market_time
    from clickfill_server.venue.starting import start_venue
    from clickfill_server.venue.stores.folder import Folder
except ImportError:
    from clickfill_protocol.records import Actor
    from clickfill_protocol.times import market_time
    from clickfill_server.venue.folder import Folder
    from clickfill_server.venue.serving import start_venue

async def main():
    (folder := Folder(Path(sys.argv[1]))).create(sys.argv[2])
    with start_venue(folder, market_time(date(2026, 6, 1), time(10))) as venue:
        for day in (1, 2, 3, 8, 15):
            venue.clock.set(market_time(date(2026, 6, day), time(10)))
            venue.catch_up()
            venue.execute("a", Actor("A", "dealer"), SetQuote("7001", 27_50, 9000, 28_00, 9000))
            for command in (
                *[NewOrder("7001", "buy", 28_00, 1000)] * 3,
                Correct(2, "account", account="moved"),
                ReportDefault(3, 1000, 1),
                Correct(1, "cancel"),
            ):
                venue.execute("k", Actor("K", "broker"), command)
            venue.execute("a", Actor("A", "dealer"), Consent(1))
            venue.flush()

asyncio.run(main())
"""
COMES_BACK = """
import asyncio, sys
from clickfill_protocol import *

async def main():
    async with connect(sys.argv[1], sys.argv[2]) as client:
        updates = client.updates()
        print(flush=True)
        async for update in updates:
            if client.market.date.month == 6:
                missed = [event.trade for event in update.events if isinstance(event, Traded)]
                now = [client.market.after.corrected().get(trade.id, trade) for trade in missed]
                return print([trade and trade.account for trade in now], len(client.market.after.defaults))

asyncio.run(main())
"""


@pytest.fixture(scope="module", params=["018e56d", "5a59ba2"])
def release(request, tmp_path_factory):
    """The environment in which Python has that release's packages."""
    folder, packages = tmp_path_factory.mktemp("released"), ("protocol", "server")
    archive = subprocess.run(["git", "archive", request.param, *packages], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
    return {**os.environ, "PYTHONPATH": os.pathsep.join(str(folder / package) for package in packages)}


async def test_its_venue_gives_the_same_reports_once_its_entries_are_retired(release, site, tmp_path):
    def reports():
        return {name: written(old, name, "2026-06-01", "2026-06-15", form=Format.csv) for name in names}

    names, path = ("trades", "corrections", "defaults", "settlement", "daily"), tmp_path / "old"
    settings = site.folder.settings.read_text(encoding="utf-8")
    await asyncio.to_thread(subprocess.run, [sys.executable, "-c", STORES, path, settings], env=release, check=True)
    old = Site(path, {})
    before = reports()
    statuses = [row["status"] for row in csv.DictReader(before["trades"].decode("utf-8-sig").splitlines())]
    assert statuses == ["cancelled", "replaced", "corrected", "stands"] * 5
    assert [before[name].count(b"\n") - 1 for name in ("corrections", "defaults")] == [15, 5]
    async with old.served("2026-06-16T10:00") as live:
        live.tokens["OP"] = live.venue.users.add("operator", ACTORS["OP"])
        live.jump("2026-06-29T10:00")
        assert (live.market.after.corrections, reports()) == ([], before)
        first = 115_06_01_00000001
        assert await code_of(live.do("OP", Correct(first, "cancel"))) == "unknown_trade"
        await live.do("OP", Correct(first + 2, "cancel"))
    # It would show a cancelled trade as standing.
    again = [sys.executable, "-m", "clickfill_server", "report", "trades", path]
    refused = await asyncio.to_thread(subprocess.run, again, env=release, capture_output=True)
    assert b"format 3, from a newer release" in refused.stderr


async def test_its_client_that_was_away_gets_the_corrections_of_the_fills_that_it_missed(release, site):
    async with site.served("10:00:00") as live:
        url, port = live.url, int(live.url.rpartition(":")[2])
        arguments = (sys.executable, "-c", COMES_BACK, url, site.tokens["K"])
        client = await asyncio.create_subprocess_exec(*arguments, env=release, stdout=subprocess.PIPE)
        await client.stdout.readline()
    try:
        async with site.served("2026-05-26T10:00") as live:
            cancelled, moved, _ = [await fill(live, "buy", "28.00", 1000, account="first") for _ in range(3)]
            await cancel(live, cancelled)
            await live.do("K", Correct(moved, "account", account="moved"))
            await live.do("K", ReportDefault(moved, 1000, 1))
            for day in (1, 8, 15):
                live.jump(f"2026-06-{day:02}T10:00")
        async with site.served(None, port) as live:
            assert not (await live.client("K")).market.after.corrections
            assert await asyncio.wait_for(client.stdout.readline(), 60) == b"[None, 'moved', 'first'] 1\n"
    finally:
        if client.returncode is None:
            client.kill()
        await client.wait()
