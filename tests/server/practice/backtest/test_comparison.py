from types import SimpleNamespace

import pytest

from clickfill_protocol.strategy.files import StrategyFile
from clickfill_server.practice.backtest.comparison import BASELINE, difference, findings
from clickfill_server.practice.backtest.run import Variant


def runs(*dollars):
    return {
        seed: SimpleNamespace(score=SimpleNamespace(skill=100 * each), refused={}, commands=0)
        for seed, each in enumerate(dollars)
    }


# Student's t at 97.5% is 12.706, 2.571 and 2.262 for 1, 5 and 9 degrees of freedom.
@pytest.mark.parametrize(("pairs", "margin"), [(1, 1270.6), (3, 2.571 * 100 / 5**0.5), (5, 2.262 * 100 / 3)])
def test_the_margin_is_students(pairs, margin):
    gap = difference(runs(*[400, 600] * pairs), runs(*[0, 0] * pairs))
    assert (gap.mean, gap.margin / 100) == (500_00, pytest.approx(margin, rel=0.002))


@pytest.mark.parametrize(
    ("scores", "said"),
    [
        ((9100, -4890, 190), "a beats the auto-quoter by NT$100 a run (95% interval +75 to +125)."),
        ((8900, -5110, 10), "a trails the auto-quoter by NT$100 a run (95% interval -125 to -75)."),
        ((9900, -5500, 0), "a: the difference from the auto-quoter is within the noise"),
        ((9900,), "a: one seed cannot tell a difference from noise."),
    ],
)
def test_it_compares_seed_by_seed_and_says_when_a_difference_is_noise(scores, said):
    [sentence] = findings({Variant(StrategyFile("a.py", "")): runs(*scores), BASELINE: runs(9000, -5000, 100)})
    assert sentence.startswith(said)
