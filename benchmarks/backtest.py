"""Benchmarks of backtests: many whole days, requotes a second beside NautilusTrader's, and a worker's memory."""

import gc
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import psutil
from platformdirs import user_cache_path

from benchmarks.day import Figures
from benchmarks.workload import DAY
from clickfill_protocol.strategy.files import StrategyFile
from clickfill_server.practice.backtest.run import Job, RunOptions, Variant, desk_only, play
from clickfill_server.practice.sandbox.setup import set_up_market

PARTS = ("days", "requotes", "memory")
DAYS = 100
_NAUTILUS = "1.221.0"
_ROUNDS = 5
_CORES = 2
_LARGE_BOOK = 126
# About 14,000 requotes. The peer is given as many.
_REQUOTE_MINUTES = 1
_REQUOTE = """
from clickfill_protocol import Strategy

class Requote(Strategy):
    def __init__(self):
        self.behind = {}

    def on_book(self, market, book):
        bid, ask = book.best_bid(without=self.firm), book.best_ask(without=self.firm)
        if bid and ask:
            ticks = self.behind[book.symbol] = 3 - self.behind.get(book.symbol, 1)
            behind = ticks * book.rules.tick(ask.price)
            middle = (bid.price + ask.price) // 2
            half = middle // 100
            return self.quote(book, middle - half - behind, middle + half + behind)
"""


def backtest(parts: list[str], days: int) -> Figures:
    figures: Figures = {}
    if "days" in parts:
        figures[f"{days}_days_seconds"] = [_run(days, f"--jobs={_CORES}")[0]]
    if "requotes" in parts:
        figures |= _requotes()
    if "memory" in parts:
        seconds, peak = _run(1, f"--stocks={_LARGE_BOOK}")
        figures |= {f"{_LARGE_BOOK}_stocks_worker_peak_mib": [peak], f"{_LARGE_BOOK}_stocks_day_seconds": [seconds]}
    return figures


def _run(days: int, *options: str) -> tuple[float, float]:
    """Play whole days of the example `join` as a user would. Return the seconds, and the largest worker's MiB."""
    command = [sys.executable, "-m", "clickfill_tui", "backtest", "join", f"--seeds=1-{days}", "--format=jsonl"]
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as rows, psutil.Popen([*command, *options], stdout=rows) as child:
        while child.poll() is None:
            with suppress(psutil.Error):
                peak = max([peak, *(worker.memory_info().rss for worker in child.children(recursive=True))])
            # Looking for the workers costs them processor time, so it is done seldom.
            time.sleep(1)
        seconds = time.perf_counter() - start
        rows.seek(0)
        assert (child.returncode, len(rows.readlines())) == (0, days)
    return seconds, peak / 2**20


def _requotes() -> Figures:
    """Count the requotes that were accepted, in CPU time. Ours includes its investors, rivals and score."""
    figures, peer = defaultdict[str, list[float]](list), _nautilus_python()
    variant, script = Variant(StrategyFile("requote.py", _REQUOTE)), Path(__file__).with_name("nautilus_requotes.py")
    # A worker has not loaded the other benchmarks, so collections must not go through them.
    gc.freeze()
    for seed in range(1, _ROUNDS + 1):
        job = Job(variant, seed, desk_only(set_up_market(seed, DAY)), RunOptions(_REQUOTE_MINUTES))
        start = time.process_time()
        run = play(job)
        seconds, count = time.process_time() - start, run.commands - sum(run.refused.values())
        assert count > 0.9 * run.commands, run.refused
        figures["requotes"].append(count)
        figures["requotes_a_second"].append(count / seconds)
        # A frozen account turns off the peer's accounting, which makes it several times faster.
        for name, mode in (("nautilus", "default"), ("nautilus_frozen", "frozen")):
            rate = float(subprocess.check_output([peer, "-I", script, str(count), mode]))
            figures[f"{name}_requotes_a_second"].append(rate)
    return figures


def _nautilus_python() -> Path:
    """Return the Python of NautilusTrader's own environment, which is made in the user's cache the first time."""
    folder = user_cache_path("clickfill-benchmarks") / f"nautilus-{_NAUTILUS}"
    python = folder / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", f"nautilus_trader=={_NAUTILUS}"], check=True)
    return python
