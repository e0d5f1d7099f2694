"""Whether the simulated market rewards skill, and how its dealers compare with real ones.

python -m benchmarks.skill FIRST_SEED LAST_SEED [TRICK...]
"""

import sys
from collections.abc import Iterable
from datetime import date
from statistics import mean, median, pstdev, quantiles

from clickfill_protocol.strategy.files import StrategyFile
from clickfill_protocol.terms.times import MINUTE
from clickfill_server.practice.backtest.run import Job, RunOptions, Variant, desk_only, play
from clickfill_server.practice.backtest.sweep import local_workers, play_all, usable_cores
from clickfill_server.practice.sandbox.setup import MarketSetup, set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay

_TEMPLATE = """
from clickfill_protocol import Strategy

class Trick(Strategy):
    def on_book(self, market, book):
        best = book.best_bid(without=self.firm), book.best_ask(without=self.firm)
        if all(best):
            bid, ask, order = best[0].price, best[1].price, book.sells.best or book.buys.best
            click, mid = self.fill_duty(market, book) or self.best_click(market, book), (bid + ask) / 2
            return {}
"""
_CAREFUL = "click or self.quote(book, bid, ask)"
# Each differs from the careful dealer in one way.
TRICKS = {
    "idle": "None",
    "click_everything": "(order and self.click(market, order)) or self.quote(book, bid, ask)",
    "widest": "click or self.quote(book, mid * 0.9, mid * 1.1)",
    "tightest": "click or self.quote(book, mid, mid)",
    "largest": "click or self.quote(book, bid, ask, 200_000)",
    "bid_only": "click or self.quote(book, bid, book.rules.highest_ask(bid))",
    "ask_only": "click or self.quote(book, book.rules.lowest_bid(ask), ask)",
    "never_restock": "(click if not book.sells.best else None) or self.quote(book, book.rules.lowest_bid(ask), ask)",
}


def _setup(seed: int) -> MarketSetup:
    return desk_only(set_up_market(seed, date(2026, 5, 25)))


def _jobs(trick: str, seeds: Iterable[int]) -> Iterable[Job]:
    variant = Variant(StrategyFile(f"{trick}.py", _TEMPLATE.format(TRICKS.get(trick, _CAREFUL))))
    return (Job(variant, seed, _setup(seed), RunOptions(15)) for seed in seeds)


def scores(trick: str, seeds: Iterable[int]) -> list[int]:
    """Return a dealer's score in 15 minutes of each seed."""
    return [play(job).score.skill or 0 for job in _jobs(trick, seeds)]


def _print_realism(seeds: Iterable[int]) -> None:
    """Print figures for each stock's whole day, with every desk left to the simulated dealers."""
    kept, shares, nets, moves = [], [], [], []
    for seed in seeds:
        day = SandboxDay(_setup(seed), seed, hand_over=False, staged=False)
        spreads = {symbol: [] for symbol in day.market.books}
        for at in range(day.market.at, day.closes_at, 5 * MINUTE):
            day.run_until(at)
            for book in day.market.books.values():
                if (bid := book.best_bid()) and (ask := book.best_ask()):
                    spreads[book.symbol].append(100 * (1 - bid.price / ask.price))
        for symbol, fair in day.values.items():
            trades = [[t for t in day.market.fills if (t.symbol, t.side) == (symbol, side)] for side in ("buy", "sell")]
            bought, sold = (sum(t.qty for t in side) for side in trades)
            paid, got = (sum(t.qty * t.price for t in side) for side in trades)
            kept.append(100 * (paid / bought / (got / sold) - 1))
            shares.append(kept[-1] / mean(spreads[symbol]))
            nets.append(100 * (bought - sold) / (bought + sold))
            moves.append(100 * (fair.at(day.closes_at) / fair.at(0) - 1))
    for name, values in (
        ("spread kept, %", kept),
        ("as a share of the best spread", shares),
        ("net purchases, %", nets),
    ):
        low, *_, high = quantiles(values, n=10)
        print(f"{name}: median {median(values):.2f}, 80% from {low:.2f} to {high:.2f}")
    print(f"deviation of the day's move, %: {pstdev(moves):.1f}, over {len(moves)} stock-days")


def main(first: str, last: str, *tricks: str) -> None:
    seeds, careful = range(int(first), int(last) + 1), {}
    with local_workers(usable_cores()) as submit:
        for trick in ("careful", *(tricks or TRICKS)):
            runs = {job.seed: run.score for job, run in play_all(_jobs(trick, seeds), submit, usable_cores())}
            careful = careful or runs
            wins = sum(careful[seed].skill > runs[seed].skill for seed in seeds)
            skills, profits = ([getattr(each, name) / 100 for each in runs.values()] for name in ("skill", "profit"))
            print(f"{trick:17} score {mean(skills):9,.0f} sd {pstdev(skills):8,.0f}", end="")
            print(
                f"  profit {mean(profits):9,.0f} sd {pstdev(profits):8,.0f}  careful wins {wins}/{len(seeds)}",
                flush=True,
            )
    if not tricks:
        _print_realism(seeds[:8])


if __name__ == "__main__":
    main(*sys.argv[1:])
