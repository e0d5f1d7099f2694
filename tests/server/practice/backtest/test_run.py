"""The market rewards skill, and no simple trick. benchmarks/skill.py measures this on many more seeds."""

import pytest

from benchmarks.skill import TRICKS, scores
from clickfill_protocol.strategy.files import StrategyFile
from clickfill_server.practice.backtest.run import Job, RunOptions, Variant, desk_only, play
from clickfill_server.practice.sandbox.setup import set_up_market
from tests.support.markets import DAY

SEEDS = range(1, 7)


@pytest.fixture(scope="module")
def careful():
    return sum(scores("careful", SEEDS))


@pytest.mark.long
@pytest.mark.parametrize("trick", TRICKS)
def test_a_careful_dealer_outscores_each_trick(careful, trick):
    assert careful > max(0, sum(scores(trick, SEEDS)))


def test_a_runs_figures_agree_with_each_other():
    run = play(Job(Variant(StrategyFile.example("skew")), 2, desk_only(set_up_market(2, DAY)), RunOptions(5)))
    score = run.score
    assert run.fills > 20
    assert run.samples[-1].profit == score.profit == score.total
    assert (run.markouts[0], run.markouts[-1]) == (score.spread_earned, score.spread_earned + score.inventory_moves)
    assert score.profit - score.luck - score.risk == score.skill
    assert 0 < run.turnover < run.market_turnover
