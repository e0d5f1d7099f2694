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
