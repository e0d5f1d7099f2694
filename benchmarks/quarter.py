"""The assessment of a quarter at its real size: python -m benchmarks.quarter [--days 60] [--trades 80000]

Every day is traded through a venue in this process, which takes far longer than anything that is measured.
"""

import argparse
import asyncio
import csv
import logging
import subprocess
import sys
import time
from datetime import date

from benchmarks.floor import Site, new_site
from benchmarks.workload import DAY, LAG, NOW, OPENING_QUOTES, REAL_DAY_TRADES, START, workload
from clickfill_protocol.terms.times import market_time
from clickfill_server.venue.calendar import Calendar
from clickfill_server.venue.clock import PracticeClock
from clickfill_server.venue.core import Venue
from clickfill_server.venue.starting import start_venue


def _trade(venue: Venue, day: date, trades: int) -> float:
    """Gives the seconds that the roll to this day took."""
    assert isinstance(venue.clock, PracticeClock)
    venue.clock.set(market_time(day, START))
    start = time.perf_counter()
    venue.catch_up()
    venue.flush()
    rolled = time.perf_counter() - start
    for number, (actor, command) in enumerate((*OPENING_QUOTES, *workload(trades, day))):
        venue.execute(actor.firm, actor, command)
        if number % LAG == 0:
            venue.flush()
    venue.flush()
    return rolled


def _timed(site: Site, *arguments: str) -> tuple[float, str]:
    start = time.perf_counter()
    command = [sys.executable, "-m", "clickfill_server", *arguments, str(site.folder.path)]
    printed = subprocess.run(command, stdout=subprocess.PIPE, check=True, encoding="utf-8-sig").stdout
    return time.perf_counter() - start, printed


def _assessed(site: Site, at_least: int) -> float:
    seconds, printed = _timed(site, "report", "assessment", "--format=csv")
    assert sum(int(row["trades"]) for row in csv.DictReader(printed.splitlines())) >= at_least
    return seconds


async def real_quarter(days: int, trades: int) -> dict[str, list[float]]:
    logging.disable(logging.WARNING)
    with new_site() as site, start_venue(site.folder, NOW) as venue:
        assert isinstance(venue.clock, PracticeClock)
        day, rolls, expected = DAY, [], days * trades * 9 // 10
        for _ in range(days):
            rolls.append(_trade(venue, day, trades))
            day = Calendar(()).next_trading_day(day)
        # A server has each made as its day closes.
        figures = {"summary_seconds_a_day": _timed(site, "summarise")[0] / days}
        figures["assessment_seconds_with_the_last_day_open"] = _assessed(site, expected)
        venue.clock.set(market_time(venue.market.date, venue.market.rules.close))
        venue.catch_up()
        venue.flush()
        _timed(site, "summarise")
        figures["assessment_seconds"] = _assessed(site, expected)
        kept = sum(path.stat().st_size for path in (site.folder.path / "summaries").iterdir())
        figures |= {"summary_kib_a_day": kept / 1024 / days, "longest_roll_seconds": max(rolls)}
    return {name: [figure] for name, figure in figures.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=60, choices=range(1, 61), metavar="1..60")
    parser.add_argument("--trades", type=int, default=REAL_DAY_TRADES)
    options = parser.parse_args()
    for name, [figure] in asyncio.run(real_quarter(options.days, options.trades)).items():
        print(f"{name:45}{figure:10.2f}")
