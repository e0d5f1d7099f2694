import pytest

from clickfill_tui.operator.causes import quote_runs


@pytest.mark.parametrize(
    ("prices", "runs"),
    [
        ([1000, 1010, 990, 1020], []),
        ([1000, 990, 980, 970, 900], [(1000, 900, 4)]),
        ([1000, 900, 0, 920, 800], [(1000, 800, 3)]),
        ([1000, 1200, 1400, 1100], [(1000, 1400, 2), (1400, 1100, 1)]),
    ],
)
def test_a_run_outlasts_gaps_and_small_moves_back(prices, runs):
    found = quote_runs("A", list(enumerate(prices)), 50)
    assert [(run.before, run.after, run.steps) for run in found] == runs


def test_a_run_does_not_start_with_a_small_change_long_before():
    [run] = quote_runs("A", [(0, 1000), (10, 1010), (5000, 1100), (5010, 1200)], 50)
    assert (run.start, run.end, run.before) == (5000, 5010, 1010)
