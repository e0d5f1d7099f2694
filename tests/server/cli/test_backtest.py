import csv
import json
import signal
import subprocess
import sys
import time

import psutil
import pytest

from clickfill_protocol.errors import InputError
from clickfill_protocol.strategy.files import StrategyFile
from clickfill_server.practice.backtest.run import Job, RunOptions, Variant, desk_only, play
from clickfill_server.practice.backtest.sweep import plan_variants, read_seeds
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_tui.practice.review import from_folder
from tests.support.markets import DAY

BACKTEST = [sys.executable, "-m", "clickfill_tui", "backtest"]
HEAD = "from clickfill_protocol import Strategy\nclass Mine(Strategy):\n"
# It uses everything that could differ between processes: random numbers, a module's state, and the order of a set.
UNSTEADY = f"""import random
calls = []
{HEAD}    ticks: int = 0
    def on_book(self, market, book):
        calls.append(print("thinking"))
        mid = self.midpoint(book) * (1 + random.uniform(-0.01, 0.01) + len(calls) / 1e6)
        first = next(iter(set(market.books)))
        if len(calls) < 200:
            yield self.quote(book, mid * (0.99 if first < book.symbol else 0.98) - self.ticks, mid * 1.01)
"""


def backtest(folder, *arguments):
    return subprocess.run([*BACKTEST, *arguments], cwd=folder, capture_output=True, encoding="utf-8")


@pytest.mark.platform
def test_the_same_inputs_give_the_same_rows_whatever_the_jobs(tmp_path):
    (tmp_path / "mine.py").write_text(UNSTEADY, encoding="utf-8")
    options = ("mine.py", "--seeds", "1-2", "--set", "ticks=0,20", "--minutes", "2", "--format", "jsonl")
    one, three = (backtest(tmp_path, *options, "--jobs", jobs).stdout for jobs in "13")
    rows = [json.loads(line) for line in one.splitlines()]
    assert one == three
    assert [(row["strategy"], row["params"]["ticks"], row["seed"]) for row in rows] == [
        ("mine", ticks, seed) for ticks in (0, 20) for seed in (1, 2)
    ]
    assert len({row["score"] for row in rows}) == 4
    assert all(row["fills"] and row["pnl"][-3] == "." for row in rows)


def test_a_new_strategy_is_compared_with_the_auto_quoter_and_its_run_opens_in_review(tmp_path):
    assert "Wrote mine.py" in backtest(tmp_path, "--new", "mine.py").stdout
    assert "exists already" in backtest(tmp_path, "--new", "mine.py").stderr
    said = backtest(
        tmp_path, "mine.py", "--seeds", "1-2", "--minutes", "1", "--record", "runs", "-o", "runs.csv"
    ).stdout
    assert "\nauto-quoter " in said
    assert "95% interval" in said
    with (tmp_path / "runs.csv").open(encoding="utf-8-sig") as file:
        row = next(csv.DictReader(file))
    playback = from_folder(tmp_path / row["recording"], None)
    playback.seek(playback.market.at + 61_000_000)
    assert (playback.firm, len(playback.market.fills)) == ("ALDER", int(row["fills"]))


def test_a_mistake_names_its_line_seed_and_time_and_keeps_the_finished_runs(tmp_path):
    source = f"{HEAD}    n: int = 1\n    def on_second(self, market):\n        return None if 1 // self.n else None\n"
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    run = backtest(
        tmp_path, "mine.py", "--seeds", "5", "--set", "n=1,0", "--minutes", "1", "--jobs", "1", "--format", "jsonl"
    )
    assert (run.returncode, json.loads(run.stdout)["params"]) == (1, {"n": 1})
    assert run.stderr.splitlines() == [
        "Stopped early: these are the 1 of 2 runs that finished.",
        "clickfill: mine.py, line 5: ZeroDivisionError: integer division or modulo by zero",
        "clickfill:     return None if 1 // self.n else None",
        "clickfill: It was playing mine n=0, on seed 5, at 09:15:01.",
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_ctrl_c_keeps_the_finished_runs_and_leaves_no_process(tmp_path):
    options = ("join", "--seeds", "1-5000", "--minutes", "1", "--jobs", "1", "--format", "jsonl", "--record", "runs")
    with subprocess.Popen(
        [*BACKTEST, *options], cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"
    ) as run:
        while run.poll() is None and not (tmp_path / "runs" / "join_seed4").exists():
            time.sleep(0.02)
        workers = psutil.Process(run.pid).children()
        run.send_signal(signal.SIGINT)
        rows, said = run.communicate()
    assert [json.loads(line)["seed"] for line in rows.splitlines()][:2] == [1, 2]
    assert (run.returncode, "Stopped early" in said, "Traceback" in said) == (130, True, False)
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs(workers, 3)[1])


@pytest.mark.parametrize(
    ("source", "settings", "said"),
    [
        (HEAD + "    def on_book(self:\n", [], r"mine\.py, line 3: SyntaxError"),
        ("import nothing_of_the_kind", [], r"line 1: ModuleNotFoundError"),
        ("x = 1", [], "0 subclasses of Strategy"),
        (HEAD + "    def on_books(self, market, book): pass", [], "on_books is never called"),
        (HEAD + "    ticks: int = 0", ["tick=1"], "no such parameter. The parameters are: ticks"),
        (HEAD + "    ticks: int = 0", ["ticks=1.5"], "'1.5' is not of the type int"),
        (HEAD + "    ticks: int = 0", ["ticks"], "write it as NAME=VALUE"),
    ],
)
def test_a_mistake_in_the_file_or_its_settings_is_found_before_any_run(tmp_path, source, settings, said):
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    with pytest.raises(InputError, match=said):
        plan_variants([str(tmp_path / "mine.py")], settings)


@pytest.mark.platform
@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("def on_book(self, market, book):\n        while True: pass", "line 4: it has run for 0.5 seconds"),
        ("def on_book(self, market, book):\n        return [27.5]", "line 3: it gave 27.5, which is not a command"),
        ("def on_book(self, book): pass", "mine.py: TypeError: Mine.on_book"),
        ("def on_book(self, market, book): raise SystemExit", "line 3: SystemExit"),
    ],
)
def test_a_strategy_that_cannot_go_on_is_stopped(monkeypatch, body, said):
    monkeypatch.setattr("clickfill_protocol.strategy.files.STUCK_SECONDS", 0.5 if "while" in body else 10)
    job = Job(Variant(StrategyFile("mine.py", f"{HEAD}    {body}")), 1, desk_only(set_up_market(1, DAY)), RunOptions(1))
    with pytest.raises(InputError, match=said):
        play(job)


def test_seeds_are_read_as_ranges_and_lists():
    assert read_seeds("3, 7-9,3") == [3, 7, 8, 9]
    for text in ("", "9-7", "a", "1-99999999"):
        with pytest.raises(InputError, match="--seeds"):
            read_seeds(text)
