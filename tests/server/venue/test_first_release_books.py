"""Books that the first release's own code kept, its faults included, carried on by today's."""

import io
import json
import os
import subprocess
import sys
import tarfile

import pytest

from clickfill_protocol import Correct
from tests.support.books import cancel
from tests.support.markets import ROOT
from tests.support.reports import columns, report
from tests.support.venues import Site

# A typo, a typhoon, and a cancellation that leaves B no shares but a cost.
KEEPING = """
import asyncio, json, pathlib
from clickfill_protocol import *
from tests.support.markets import order, quote
from tests.support.venues import Site

async def main():
    site = Site(pathlib.Path("venue"))
    site.edit("B = 100000", "B = 5000")
    async with site.served("2026-07-23T10:00") as live:
        await live.do("A", quote("7001", "28.00", "28.50", 50000))
        await live.do("K", order("7001", "buy", "28.50", 10000))
        await live.do("A", Negotiate("7001", "approved", "k", "sell", 2800, 100000, approval="1"))
        await live.do("B", quote("7001", "28.20", "28.40"))
        await live.do("K", order("7001", "sell", "28.20", 1000))
        await live.do("B", Negotiate("7001", "dealer", "A", "buy", 2840, 5000, reason="restocking"))
        trades = [trade.id for trade in live.market.fills]
    async with site.served("2026-07-24T08:35") as live:
        await live.do("OP", CloseDay("a typhoon"))
    async with site.served("2026-07-27T09:30") as live:
        await live.do("K", Correct(trades[2], "cancel"))
        await live.do("B", Consent(trades[2]))
    print(json.dumps([site.tokens, trades]))

asyncio.run(main())
"""


@pytest.fixture
def kept(tmp_path):
    archive = subprocess.run(["git", "archive", "018e56d"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(tmp_path, filter="data")
    env = {**os.environ, "PYTHONPATH": os.pathsep.join([".", "protocol", "server", "tui"])}
    tokens, trades = json.loads(subprocess.check_output([sys.executable, "-c", KEEPING], cwd=tmp_path, env=env))
    return Site(tmp_path / "venue", tokens), trades


@pytest.mark.long
async def test_its_past_stands_and_what_is_left_of_it_can_be_put_right(kept):
    site, (sale, typo, *_) = kept
    assert set(columns(report(site, "settlement", "2026-07-23"), "settles")) == {("2026-07-28",)}
    async with site.served("2026-07-28T09:30") as live:
        await cancel(live, sale)
        await live.do("A", Correct(typo, "cancel"))

    rows = [row for row in report(site, "positions", "2026-07-27", "2026-07-28") if row["symbol"] == "7001"]
    assert columns(rows, "dealer opening reversed position cost realised tax") == [
        ("A", 195_000, 0, 195_000, "5462000.00", "0.00", "0.00"),
        ("B", 1000, -1000, 0, "-166.67", "0.00", "0.00"),
        ("A", 195_000, -90_000, 105_000, "2942000.00", "-5000.00", "-855.00"),
        ("B", 0, 0, 0, "0.00", "166.67", "0.00"),
    ]
