"""Comparing a backtest's runs seed by seed, and putting them into rows and sentences."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.translation import Phrase, columns, joined
from clickfill_server.practice.backtest.run import RunResult, Variant
from clickfill_server.reports.formats import Cell, Id, dollars

BASELINE = Variant(None)
# Each variant's finished runs, by seed, in the order in which they are shown.
Results = Mapping[Variant, Mapping[int, RunResult]]
RUN_COLUMNS = columns(
    "strategy seed params score pnl fills breaches/backtest share luck edge charges/backtest risk total/backtest"
    " spread_earned inventory_moves markout_1m markout_5m turnover peak_inventory drawdown commands refused recording"
)
SUMMARY_COLUMNS = columns("strategy runs score pnl luck share_pct breaches/backtest vs_auto_quoter margin")
# Student's t for a two-sided 95% interval, with 1 to 4 degrees of freedom.
_FEW_DEGREES = (12.706, 4.303, 3.182, 2.776)
_MANY_REFUSED = 0.2


class Difference(NamedTuple):
    """The mean difference between two variants' scores on the same seeds, with its 95% margin of error, in cents."""

    mean: int
    # None with one seed, which says nothing of the noise.
    margin: int | None

    @property
    def is_noise(self) -> bool:
        return self.margin is None or abs(self.mean) <= self.margin


def score_of(run: RunResult) -> int:
    return run.score.skill or 0


def mean(values: list[int]) -> int:
    return divide_half_up(sum(values), len(values))


def mean_share(runs: list[RunResult]) -> Decimal:
    """Return the mean market share, in percent."""
    return Decimal(mean([run.share_ppm // 1000 for run in runs])).scaleb(-1)


def difference(runs: Mapping[int, RunResult], others: Mapping[int, RunResult]) -> Difference | None:
    """Compare on the seeds that both have. A seed gives both the same market, so most of the luck cancels."""
    gaps = [score_of(run) - score_of(others[seed]) for seed, run in runs.items() if seed in others]
    if len(gaps) < 2:
        return Difference(gaps[0], None) if gaps else None
    return Difference(mean(gaps), round(_t_95(len(gaps) - 1) * statistics.stdev(gaps) / math.sqrt(len(gaps))))


def ranked(results: Results) -> list[Variant]:
    """Return the variants that have runs, the best mean score first."""
    return sorted(
        filter(results.get, results), key=lambda variant: -mean(list(map(score_of, results[variant].values())))
    )


def run_rows(results: Results) -> Iterator[list[object]]:
    """Yield a row of `RUN_COLUMNS` for each run of a user's strategy. `params` is a dict."""
    for variant, runs in results.items():
        for seed, run in sorted(runs.items()) if variant.file else ():
            score, share = run.score, Decimal(divide_half_up(run.share_ppm, 100)).scaleb(-4)
            amounts = (
                score.luck,
                score.edge,
                score.charges,
                score.risk,
                score.total,
                score.spread_earned,
                score.inventory_moves,
            )
            peak = max(sample.inventory for sample in run.samples)
            yield [
                *(variant.name, Id(seed), dict(variant.values), dollars(score_of(run)), dollars(score.profit)),
                *(
                    run.fills,
                    score.breaches,
                    share,
                    *map(dollars, (*amounts, *run.markouts[1:3], run.turnover, peak, run.drawdown)),
                ),
                *(run.commands, sum(run.refused.values()), run.record and str(run.record)),
            ]


def summary_rows(results: Results) -> Iterator[list[Cell]]:
    """Yield a row of `SUMMARY_COLUMNS` for each variant: its means, in whole NT$."""
    for variant in ranked(results):
        runs = list(results[variant].values())
        gap = difference(results[variant], results.get(BASELINE, {})) if variant.file else None
        amounts = (
            mean(list(map(score_of, runs))),
            mean([x.score.profit for x in runs]),
            mean([x.score.luck for x in runs]),
        )
        breaches = Decimal(mean([10 * run.score.breaches for run in runs])).scaleb(-1)
        versus = [None if cents is None else whole_dollars(cents) for cents in gap or (None, None)]
        yield [variant.label, len(runs), *map(whole_dollars, amounts), mean_share(runs), breaches, *versus]


def findings(results: Results) -> Iterator[Phrase]:
    """Yield what the figures show, in sentences: each strategy against the auto-quoter, and against the best."""
    own = [variant for variant in ranked(results) if variant.file]
    for variant in own:
        if gap := difference(results[variant], results.get(BASELINE, {})):
            yield _verdict(variant.label, Phrase("the auto-quoter"), gap)
    if len(own) > 1:
        gaps = {variant: difference(results[own[0]], results[variant]) for variant in own[1:]}
        if level := [variant.label for variant, gap in gaps.items() if not gap or gap.is_noise]:
            yield Phrase(
                "{best} scored highest, but its lead over these is within the noise: {others}.",
                best=own[0].label,
                others=joined(level),
            )
        else:
            yield Phrase(
                "{best} scored highest, and its lead over your other variants is more than noise.", best=own[0].label
            )
        yield Phrase("The best of several is partly lucky: confirm it on other seeds.")
    for variant in own:
        runs = results[variant].values()
        refused, sent = sum((Counter(run.refused) for run in runs), Counter[str]()), sum(run.commands for run in runs)
        if refused.total() > _MANY_REFUSED * sent:
            code = refused.most_common(1)[0][0]
            yield Phrase(
                "{label} had {share:.0%} of its commands refused, most often as {code}.",
                label=variant.label,
                share=refused.total() / sent,
                code=code,
            )


def _verdict(label: str, other: str, gap: Difference) -> Phrase:
    if gap.margin is None:
        return Phrase("{label}: one seed cannot tell a difference from noise. Give more with --seeds.", label=label)
    low, high = whole_dollars(gap.mean - gap.margin), whole_dollars(gap.mean + gap.margin)
    if gap.is_noise:
        sentence = Phrase(
            "{label}: the difference from {other} is within the noise (95% interval {low:+,} to {high:+,})."
        )
    elif gap.mean > 0:
        sentence = Phrase("{label} beats {other} by NT${mean:,} a run (95% interval {low:+,} to {high:+,}).")
    else:
        sentence = Phrase("{label} trails {other} by NT${mean:,} a run (95% interval {low:+,} to {high:+,}).")
    return Phrase(sentence, label=label, other=other, mean=abs(whole_dollars(gap.mean)), low=low, high=high)


def _t_95(degrees: int) -> float:
    """Return Student's t for a 95% interval. Past four degrees of freedom, a series gives it to within 0.01."""
    if degrees <= len(_FEW_DEGREES):
        return _FEW_DEGREES[degrees - 1]
    return 1.959964 + 2.372272 / degrees + 2.822499 / degrees**2 + 2.555850 / degrees**3


def whole_dollars(cents: int) -> int:
    return divide_half_up(cents, 100)
