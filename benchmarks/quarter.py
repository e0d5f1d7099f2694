"""Reports on a quarter at its real size: python -m benchmarks.quarter [--days 60] [--trades 80000] [--keep FOLDER]

Every day is traded through a venue in this process, which takes far longer than anything that is measured. A folder
that is kept is traded in only once.
"""

import argparse
import asyncio
import csv
import logging
import shutil
import subprocess
import sys
import time
from datetime import date
from pathlib import Path

from benchmarks.floor import new_site
from benchmarks.workload import DAY, LAG, NOW, OPENING_QUOTES, REAL_DAY_TRADES, START, workload
from clickfill_protocol.terms.times import market_time
from clickfill_server.venue.calendar import Calendar
from clickfill_server.venue.clock import PracticeClock
from clickfill_server.venue.starting import start_venue
from clickfill_server.venue.stores.folder import Folder


async def trade_days(folder: Folder, days: int, trades: int) -> date:
    """Trade that many days, and return the last. It is left open, which is the slower case: it has no summary yet."""
    logging.disable(logging.WARNING)
    with start_venue(folder, NOW) as venue:
        assert isinstance(venue.clock, PracticeClock)
        day = DAY
        for _ in range(days):
            venue.clock.set(market_time(last := day, START))
            for number, (actor, command) in enumerate((*OPENING_QUOTES, *workload(trades, day))):
                venue.execute(actor.firm, actor, command)
                if number % LAG == 0:
                    venue.flush()
            venue.flush()
            day = Calendar(()).next_trading_day(day)
    return last


def _timed(folder: Folder, *arguments: str) -> tuple[float, str]:
    start = time.perf_counter()
    command = [sys.executable, "-m", "clickfill_server", *arguments, str(folder.path)]
    printed = subprocess.run(command, stdout=subprocess.PIPE, check=True, encoding="utf-8-sig").stdout
    return time.perf_counter() - start, printed


def measure(folder: Folder) -> dict[str, float]:
    # A running server makes each day's summary as the day closes.
    seconds, _ = _timed(folder, "summarise")
    figures = {"missing_summaries_seconds": seconds}
    sizes = [path.stat().st_size for path in (folder.path / "summaries").iterdir()]
    figures |= {"closed_days": len(sizes), "summary_kib_a_day": sum(sizes) / 1024 / len(sizes)}
    figures["assessment_seconds"], printed = _timed(folder, "report", "assessment", "--format=csv")
    figures["assessed_trades"] = sum(int(row["trades"]) for row in csv.DictReader(printed.splitlines()))
    for name in ("positions", "due"):
        figures[f"one_days_{name}_seconds"], _ = _timed(folder, "report", name, "--format=csv")
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=60, choices=range(2, 61), metavar="2..60")
    parser.add_argument("--trades", type=int, default=REAL_DAY_TRADES)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    with new_site() as site:
        folder = Folder(options.keep or site.folder.path)
        if not (options.keep and options.keep.exists()):
            if options.keep:
                shutil.copytree(site.folder.path, options.keep)
            asyncio.run(trade_days(folder, options.days, options.trades))
        for name, figure in measure(folder).items():
            print(f"{name:35}{figure:14,.2f}")


if __name__ == "__main__":
    main()
