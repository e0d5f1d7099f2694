"""Whole programs, where Windows differs from the other systems: consoles, stopping, code pages and paths."""

import asyncio
import csv
import json
import os
import re
import subprocess
import sys
import time

import pytest

from clickfill_protocol import connect
from clickfill_protocol.errors import InputError
from clickfill_protocol.files.writing import replace_file
from clickfill_server.reference.formats.source import load
from clickfill_tui.practice.review import from_folder
from clickfill_tui.widgets.text_box import HELD_SECONDS
from tests.support.markets import ROOT, SERVER, quote
from tests.support.sending import sell, send
from tests.support.terminal import AnyTerminal
from tests.support.venues import Process, Site, quote_all, run_server

pytestmark = pytest.mark.platform
# In code page 950, each of 許功蓋 ends in a backslash's byte, and there is no 堃. SQLite's URIs reserve # and %.
AWKWARD = "許功蓋 的 資料夾 堃 #1 100%"


def windows_only(what):
    return pytest.mark.skipif(sys.platform != "win32", reason=f"only Windows {what}")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / AWKWARD).mkdir()
    return tmp_path / AWKWARD


class Keys:
    """A terminal with the desk's driver on it, and what the driver has made of the typing."""

    def __init__(self, terminal, log):
        self.terminal, self._log, self._taken = terminal, log, 0

    def next(self):
        self.terminal.waits(lambda: self._log.read_bytes().count(b"\n") > self._taken)
        self._taken += 1
        return tuple(json.loads(self._log.read_bytes().splitlines()[self._taken - 1]))

    def of(self, typed):
        self.terminal.types(typed)
        return self.next()

    def opens(self):
        self._log.with_name("go").touch()
        assert self.next() == ("ready",)


@pytest.fixture
def keys(tmp_path):
    (log := tmp_path / "log").touch()
    with AnyTerminal(log, program="tests.support.key_log", cwd=ROOT) as terminal:
        keys = Keys(terminal, log)
        assert keys.next() == ("waiting",)
        yield keys


def test_a_file_is_replaced_once_its_reader_has_finished(folder, monkeypatch):
    (path := folder / "設定.toml").write_bytes(b"old")
    with path.open("rb") as reader:
        monkeypatch.setattr(time, "sleep", lambda seconds: reader.close())
        replace_file(path, b"one\ntwo\n")
    assert (path.read_bytes(), list(folder.iterdir())) == (b"one\ntwo\n", [path])


@windows_only("keeps an open file from being replaced")
def test_a_file_that_stays_open_is_left_whole_and_named_in_the_error(folder):
    (path := folder / "成交.csv").write_bytes(b"old")
    with path.open("rb"), pytest.raises(PermissionError) as raised:
        replace_file(path, b"new")
    assert (raised.value.filename, path.read_bytes(), list(folder.iterdir())) == (str(path), b"old", [path])


def test_a_folder_given_for_a_file_is_called_a_folder(folder):
    with pytest.raises(InputError, match="it is a folder"):
        load(folder)


def test_the_driver_tells_keys_from_text_and_from_a_terminals_answers(keys):
    keys.opens()
    assert keys.of("f") == ("key", "f")
    assert keys.of("\r") == ("key", "enter")
    assert keys.of("\x1b[B") == ("key", "down")
    assert keys.of("\x1b[24~") == ("key", "f12")
    assert keys.of("\x1b]11;rgb:ffff/ffff/ffff\x07p") == ("key", "p")
    assert keys.of("\x1b") == ("key", "escape")
    assert keys.of("\x1b[200~fax 7001\x1b[201~") == ("text", "fax 7001")
    assert keys.of("青禾生技") == ("text", "青禾生技")


def test_what_was_typed_before_the_screen_opened_is_dropped(keys):
    keys.terminal.types("f")
    keys.opens()
    assert keys.of("p") == ("key", "p")


@windows_only("reports Shift by itself")
def test_shift_by_itself_is_not_a_key(keys):
    keys.opens()
    keys.terminal.presses_shift()
    assert keys.of("F") == ("key", "F")


def presses(terminal, key, until):
    """Press a key until it has had its effect, with time between for a preview to settle and the key to come up."""
    pressed_at = 0

    def has_worked():
        nonlocal pressed_at
        if not (done := until()) and time.monotonic() - pressed_at > 2 * HELD_SECONDS:
            terminal.types(key)
            pressed_at = time.monotonic()
        return done

    terminal.waits(has_worked)


async def test_a_dealer_fills_an_order_with_one_key(live):
    entered = await live.enter("7001", "sell", "27.60", 1000)

    def play():
        with AnyTerminal("connect", live.url, env={"CLICKFILL_TOKEN": live.tokens["A"]}) as terminal:
            presses(terminal, "f", until=lambda: live.market.fills)

    await asyncio.to_thread(play)
    assert [(trade.order, trade.dealer, trade.qty) for trade in live.market.fills] == [(entered, "A", 1000)]


def test_quitting_the_sandbox_closes_its_recording(folder):
    with AnyTerminal("--seed", 1, env={"CLICKFILL_HOME": str(folder)}) as terminal:
        presses(terminal, "q", until=terminal.has_ended)
        assert terminal.ends() == 0
    assert [path.name for path in folder.glob("recordings/*/*")] == ["venue.db"]


def test_ctrl_c_stops_a_server_cleanly(site):
    with AnyTerminal("serve", site.path, "--port", 0, program="clickfill_server") as terminal:
        terminal.sees("ws://127.0.0.1")
        terminal.interrupts()
        assert terminal.ends() == 0
        assert "Traceback" not in terminal.text()
    assert not list(site.path.glob("*-wal"))


def test_the_systems_other_signal_to_stop_lets_a_server_finish():
    name = "SIGBREAK" if sys.platform == "win32" else "SIGTERM"
    script = f"""
import asyncio, signal
from clickfill_server.cli.process import run
async def server():
    try:
        signal.raise_signal(signal.{name})
        await asyncio.Future()
    finally:
        print("finished")
run(server())
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8")
    assert (run.returncode, run.stdout) == (0, "finished\n")


def test_ctrl_c_stops_a_parallel_backtest_and_keeps_its_finished_runs(folder):
    options = ("--seeds", "1-5000", "--minutes", 1, "--jobs", 2, "--record", "runs", "--output", "runs.csv")
    with AnyTerminal("backtest", "join", *options, cwd=folder) as terminal:
        terminal.waits((folder / "runs" / "join_seed5").exists)
        terminal.interrupts()
        assert terminal.ends() == 130
        assert "Traceback" not in terminal.text()
    with (folder / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        assert from_folder(folder / next(csv.DictReader(file))["recording"], None).firm == "ALDER"


async def test_a_venue_in_an_awkward_folder_trades_and_is_locked_reported_and_backed_up(folder):
    site = Site(folder / "興櫃 市場")
    async with Process(site) as server, connect(server.url, site.tokens["A"]) as dealer:
        await dealer.send(quote("7001", "27.50", "28.90"))
        await send(server.url, site.tokens["K"], sell("許功蓋 堃", "27.50"))
        second = await asyncio.to_thread(run_server, "serve", site.path, "--port", 0)
        assert f"another server is running on {site.path}:" in second.stderr
        await asyncio.to_thread(run_server, "backup", site.path, folder / "備份 一", check=True)
    # The lock has gone with the server, although that was killed.
    with site.folder.claim():
        pass
    output = folder / "委託 明細.csv"
    await asyncio.to_thread(run_server, "report", "orders", folder / "備份 一", "--output", output, check=True)
    with output.open(encoding="utf-8-sig", newline="") as file:
        [row] = csv.DictReader(file)
    assert (row["ref"], row["filled"]) == ("許功蓋 堃", "1000")


@pytest.mark.parametrize("code_page", ["cp950", "cp1252"])
def test_an_error_in_a_pipe_is_utf8_whatever_the_code_page(folder, code_page):
    environment = os.environ | {"PYTHONIOENCODING": code_page}
    run = subprocess.run([*SERVER, "verify", folder], env=environment, capture_output=True)
    assert (run.returncode, AWKWARD in run.stderr.decode("utf-8")) == (1, True)


async def test_a_report_in_a_pipe_is_utf8_with_single_line_endings(site):
    async with site.served("09:01:00") as live:
        await quote_all(live)
        await live.enter("7001", "sell", "27.50", 1000, ref="堃")
    command = [*SERVER, "report", "orders", site.path, "--format", "csv"]
    environment = os.environ | {"PYTHONIOENCODING": "cp950"}
    run = await asyncio.to_thread(subprocess.run, command, env=environment, capture_output=True, check=True)
    assert ("堃" in run.stdout.decode("utf-8"), re.findall(rb"[\r\n]+", run.stdout)) == (True, [b"\r\n"] * 2)
