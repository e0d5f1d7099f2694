"""How near a followed day comes to the real one: python -m benchmarks.follow TABLE DEALERS FIRM SEED..."""

import sys
import time
from typing import NamedTuple

from clickfill_server.cli.arguments import today
from clickfill_server.practice.sandbox.setup import DealerOptions, set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay


class Nearness(NamedTuple):
    """Counts of the stocks that really traded, and the board's shares."""

    traded: int
    average_within_1_percent: int
    high_low_and_last_exact: int
    volume: int
    real_volume: int


def nearness(day: SandboxDay) -> Nearness:
    real = {symbol: traded for symbol, traded in day.setup.followed.items() if traded}
    near = exact = volume = 0
    for symbol, traded in real.items():
        book = day.market.books[symbol]
        stats, last = book.stats, book.tape[-1].price if book.tape else None
        near += 100 * abs((stats.avg or 0) - traded.avg) <= traded.avg
        exact += (stats.high, stats.low, last) == (traded.high, traded.low, traded.last)
        volume += stats.volume
    return Nearness(len(real), near, exact, volume, sum(traded.volume for traded in real.values()))


def main(table: str, dealers: str, firm: str, *seeds: str) -> None:
    for seed in map(int, seeds):
        began, rehearsal = time.process_time(), DealerOptions(firm, follow=True)
        day = SandboxDay(set_up_market(seed, today(), table, dealers, rehearsal=rehearsal), seed, hand_over=False)
        ready = time.process_time()
        day.run_until(day.closes_at)
        print(f"seed {seed}: {nearness(day)}, {len(day.market.fills)} trades, {len(day.market.breaches)} breaches")
        print(f"  CPU: {ready - began:.1f} s to 09:15, {time.process_time() - ready:.1f} s to the close")


if __name__ == "__main__":
    main(*sys.argv[1:])
