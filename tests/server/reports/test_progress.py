import sys

import pytest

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
