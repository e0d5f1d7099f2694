import asyncio
import os
import subprocess
import sys

import pytest
from openpyxl import load_workbook

from tests.support.books import fill
from tests.support.venues import run_server


async def report(live, firm, *arguments):
    command = [sys.executable, "-m", "clickfill_tui", "report", live.url, *map(str, arguments)]
    env = {**os.environ, "CLICKFILL_TOKEN": live.tokens[firm]}
    return await asyncio.to_thread(subprocess.run, command, env=env, capture_output=True, encoding="utf-8")


@pytest.mark.platform
@pytest.mark.long
async def test_it_prints_or_saves_a_report_and_a_failure_leaves_the_earlier_file(site, tmp_path):
    path = tmp_path / "due.xlsx"
    async with site.served("10:00:00") as live:
        await fill(live, "buy", "28.00", 1000, account="client-1")
        assert "client-1" in (await report(live, "K", "trades")).stdout
        await report(live, "K", "due", "--date", "115/05/27", "--lang", "zh-TW", "-o", path)
        failed = await report(live, "K", "due", "--date", "2020-01-01", "-o", path)
    assert (failed.returncode, "clickfill: the journal has no day 2020-01-01" in failed.stderr) == (1, True)
    assert [row[1] for row in load_workbook(path).active.values] == ["證券商", "K", "K"]
    assert list(tmp_path.glob("due.*")) == [path]


async def test_a_csv_with_an_account_that_starts_with_zero_comes_with_a_warning(site):
    async with site.served("10:00:00") as live:
        await fill(live, "buy", "28.00", 1000, account="1234567")
        plain = await report(live, "K", "trades", "--format", "csv")
        await fill(live, "buy", "28.00", 1000, account="0012345")
        remote = await report(live, "K", "trades", "--format", "csv")
    own = run_server("report", "trades", site.path, "--format", "csv", "--lang", "zh-TW")
    assert plain.stderr == run_server("report", "trades", site.path, "--format", "jsonl").stderr == ""
    assert ",0012345," in remote.stdout
    assert remote.stderr == "clickfill: Excel drops the leading zeros of 0012345 in a CSV file: for Excel, use xlsx\n"
    assert "0012345 開頭的 0" in own.stderr
