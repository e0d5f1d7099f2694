"""The backtest behind the auto-quoter's defaults: `python -m benchmarks.auto_quoter [MARKET DEALERS]`."""

import sys
from datetime import date
from pathlib import Path
from statistics import mean, stdev

from clickfill_protocol.strategy.files import StrategyFile
from clickfill_server.practice.backtest.run import Job, RunOptions, Variant, desk_only, play
from clickfill_server.practice.sandbox.setup import set_up_market

# The defaults were chosen on seeds 2001 to 2016.
SEEDS, MINUTES = range(1, 31), 15
STYLES = {
    "default": "quoting.DEFAULT_STYLE",
    "fixed 3%": "quoting.QuoteStyle()",
    "1 tick behind": "replace(quoting.DEFAULT_STYLE, behind_ticks=1)",
}
SOURCE = """
from dataclasses import replace
from clickfill_protocol.strategy import auto_quote as quoting

class Quoter(quoting.BaselineStrategy):
    style = replace({style}, fill_pairs=True)
"""


def main() -> None:
    market, dealers = map(Path, sys.argv[1:]) if sys.argv[1:] else (None, None)
    setups = {seed: desk_only(set_up_market(seed, date(2026, 5, 25), market, dealers)) for seed in SEEDS}
    default: list[float] = []
    for name, style in STYLES.items():
        variant = Variant(StrategyFile("quoter.py", SOURCE.format(style=style)))
        runs = [play(Job(variant, seed, setup, RunOptions(MINUTES))) for seed, setup in setups.items()]
        scores = [(run.score.skill or 0) / 100 for run in runs]
        default = default or scores
        gaps = [score - base for score, base in zip(scores, default, strict=True)]
        print(
            f"{name:14} score {mean(scores):8,.0f}"
            f"  against the default {mean(gaps):+8,.0f} ± {2 * stdev(gaps) / len(gaps) ** 0.5:6,.0f}"
            f"  share {mean(run.share_ppm for run in runs) / 1e6:5.1%}"
            f"  at best {mean(run.score.at_best_ppm for run in runs) / 1e6:5.1%}"
            f"  breaches {sum(run.score.breaches for run in runs)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
