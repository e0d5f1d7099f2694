import sys

import pytest

from tests.support.books import fill
from tests.support.terminal import Terminal
from tests.support.venues import run_server

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX pseudo-terminal")


async def test_a_terminal_gets_a_bar_that_goes_when_done_and_a_pipe_gets_none(site, tmp_path):
    async with site.served("09:01:00") as live:
        live.jump("2026-05-27T09:01")
    for options in (["--output", tmp_path / "a.csv"], []):
        with Terminal("report", "assessment", site.path, *options, program="clickfill_server") as terminal:
            assert terminal.ends() == 0
            assert b"Reading the journal" in terminal.written
            assert b"100%" in terminal.written
            assert ("Reading" in terminal.text(), "2026Q2" in terminal.text()) == (False, not options)
    assert run_server("report", "assessment", site.path).stderr == ""


async def test_the_bar_comes_back_between_rows_and_writes_over_none(site):
    async with site.served("09:01:00") as live:
        for day in range(25, 30):
            live.jump(f"2026-05-{day}T10:00")
            await fill(live, "buy", "28.00", 1000)
    arguments = [
        "report",
        "settlement",
        site.path,
        "--date",
        "2026-05-25",
        "--until",
        "2026-05-29",
        "--format",
        "jsonl",
    ]
    with Terminal(*arguments, program="clickfill_server", size=(400, 40)) as terminal:
        assert terminal.ends() == 0
        assert b"100%" in terminal.written
        assert terminal.text().split() == run_server(*arguments).stdout.split()


async def test_each_command_that_reads_a_whole_journal_shows_a_bar_and_leaves_only_its_result(site, tmp_path):
    async with site.served("09:01:00") as live:
        live.jump("2026-05-27T09:01")
    for arguments, bar, result in (
        (["verify", site.path], "Reading the journal", "the journal is whole"),
        (["backup", site.path, tmp_path / "copy"], "Copying the venue", "the journal is whole"),
        (["move", tmp_path / "copy", tmp_path / "moved"], "Copying the venue", "will no longer serve"),
        (["check", site.path, "--lang", "zh-TW"], "讀取日誌", "設定"),
    ):
        with Terminal(*arguments, program="clickfill_server", size=(400, 40)) as terminal:
            assert terminal.ends() == 0
            assert bar.encode() in terminal.written
            assert (bar in terminal.text(), result in terminal.text().replace("設 定", "設定")) == (False, True)


def test_a_servers_bar_is_gone_once_it_serves(site):
    with Terminal("serve", site.path, "--port", 0, "--clock", "2026-05-25T09:01", program="clickfill_server") as server:
        server.sees("serving a practice venue")
        assert b"Reading the journal" in server.written
        assert "Reading" not in server.text()
        assert any(line.startswith("ws://127.0.0.1:") for line in server.text().splitlines())
