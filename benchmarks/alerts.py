"""How well and how quickly the alerts work: python -m benchmarks.alerts SEED... [--follow TABLE DEALERS FIRM]

Each seed plays a day with planted cases and a clean day, and with --follow a clean followed day too.
"""

import argparse
import random
import time
from collections import Counter
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from clickfill_protocol.terms.alerts import PATTERNS, Alert
from clickfill_protocol.terms.commands import Inject
from clickfill_protocol.wire.messages import Update
from clickfill_server.journal.entries import DayOpened, UpdateEntry
from clickfill_server.journal.history import open_day
from clickfill_server.journal.reader import read_days
from clickfill_server.journal.sqlite import DATABASE_NAME, create_database, open_database
from clickfill_server.journal.writer import Journal
from clickfill_server.practice.sandbox.planted import PlantedCase, Planter
from clickfill_server.practice.sandbox.setup import DealerOptions, MarketSetup, set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.surveillance.monitor import alerts_of

_DAY = date(2026, 5, 26)
_CASES_OF_EACH, _DAY_TRADERS, _FOLLOWED_NEWS = 30, 5, 20
_HOUR = 3600


def clean_day(setup: MarketSetup, seed: int) -> SandboxDay:
    """Return a day with honest news, and a day trader in each of the busiest stocks."""
    day, rng = SandboxDay(setup, seed, hand_over=False), random.Random(f"{seed} clean")
    busiest = sorted(day.stocks, key=lambda symbol: -setup.characters[symbol].orders_a_second)
    for symbol in busiest[:_DAY_TRADERS]:
        Planter(day, symbol, random.Random(f"{seed} trader {symbol}")).plant("day_trader")
    # A followed day stages no news by itself.
    for symbol in rng.sample(busiest, _FOLLOWED_NEWS if setup.followed else 0):
        if not day.stocks[symbol].book.halts:
            day.scheduler.after(rng.uniform(0, 5 * _HOUR), partial(day.staged_events.inject, Inject("news", symbol)))
    return day


def planted_day(setup: MarketSetup, seed: int) -> tuple[SandboxDay, list[PlantedCase]]:
    """Return a day, and a list that gains each case as it is planted. No stock has two."""
    day, rng = SandboxDay(setup, seed, hand_over=False), random.Random(f"{seed} planted")
    cases: list[PlantedCase] = []
    free = [stock.book for stock in day.stocks.values() if stock.book.instrument.kind == "stock"]
    rng.shuffle(free)

    def plant(kind: str) -> None:
        suitable = (book for book in free if not book.halts and (kind != "thin_move" or book.stats.volume <= 2000))
        if book := next(suitable, None):
            free.remove(book)
            cases.append(Planter(day, book.symbol, random.Random(f"{seed} {book.symbol}")).plant(kind))

    for kind in list(PATTERNS) * _CASES_OF_EACH:
        # Later in the day, hardly any stock is thin.
        day.scheduler.after(rng.uniform(0, _HOUR / 6 if kind == "thin_move" else 5 * _HOUR), partial(plant, kind))
    return day, cases


def record(day: SandboxDay, path: Path) -> None:
    """Play the day to its close, into a new journal."""
    with closing(create_database(path, durable=False)) as db:
        journal = Journal(db)

        def keep(news: Update | DayOpened) -> None:
            journal.add(UpdateEntry(news) if isinstance(news, Update) else news)
            if journal.records % 5000 == 0:
                journal.commit(day.market.at)

        day.publish = keep
        keep(DayOpened(day.market.snapshot(), practice=True))
        day.run_until(day.closes_at)
        journal.commit(day.market.at)


def is_found(case: PlantedCase, alerts: list[Alert]) -> bool:
    return any((x.kind, x.symbol) == (case.kind, case.symbol) and case.firm in (None, x.firm) for x in alerts)


def check(day: SandboxDay, label: str) -> list[Alert]:
    """Record a day, and return the alerts in its journal, after printing how long they took to find."""
    with TemporaryDirectory() as folder:
        record(day, path := Path(folder) / DATABASE_NAME)
        with open_database(path) as db:
            began = time.process_time()
            alerts = alerts_of(*open_day(db, read_days(db)[-1]))
            seconds = time.process_time() - began
    counts = dict(Counter(alert.kind for alert in alerts))
    print(
        f"{label}: {len(day.market.fills):,} trades, {seconds:.1f} s of CPU, {len(alerts)} alerts {counts}", flush=True
    )
    return alerts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="+")
    parser.add_argument("--follow", nargs=3, metavar=("TABLE", "DEALERS", "FIRM"))
    parser.add_argument("--only", choices=("planted", "clean", "followed"))
    options = parser.parse_args()
    planted, found = Counter[str](), Counter[str]()
    for seed in options.seeds:
        if options.only in (None, "planted"):
            day, cases = planted_day(set_up_market(seed, _DAY), seed)
            alerts = check(day, f"seed {seed}, planted")
            planted.update(case.kind for case in cases)
            found.update(case.kind for case in cases if is_found(case, alerts))
            print("  found so far:", ", ".join(f"{x} {found[x]} of {planted[x]}" for x in PATTERNS), flush=True)
        if options.only in (None, "clean"):
            check(clean_day(set_up_market(seed, _DAY), seed), f"seed {seed}, clean")
        if options.follow and options.only in (None, "followed"):
            table, dealers, firm = options.follow
            setup = set_up_market(seed, _DAY, table, dealers, rehearsal=DealerOptions(firm, follow=True))
            check(clean_day(setup, seed), f"seed {seed}, followed")


if __name__ == "__main__":
    main()
