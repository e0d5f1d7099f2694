from collections import Counter

import pytest

from clickfill_protocol.rules.sanctions import assess
from clickfill_protocol.terms.rulebook import Rulebook


@pytest.mark.parametrize(
    ("breaches", "trades", "points"),
    [
        (9, 100, 0),
        (10, 5001, 0),
        (10, 5000, 1),
        (10, 4999, 1),
        (10, 2501, 1),
        (10, 2500, 1),
        (10, 2499, 2),
        (12, 2000, 2),
        (12, 1999, 3),
    ],
)
def test_group_a_needs_ten_breaches_and_a_share_of_the_trades(breaches, trades, points):
    assert assess(Rulebook(), Counter(late_requote=breaches - 2, spread_duty=1, procedure=1), trades).points == points


def test_late_restocking_and_negotiated_trades_each_count_in_twos():
    items = Counter(late_restock=3, unmatched_brokered=1)
    assert [assess(Rulebook(), items + Counter(negotiated=n), 100).points for n in (0, 1)] == [1, 2]


@pytest.mark.parametrize(
    ("points", "fine", "suspension"),
    [(4, 0, False), (5, 50_000, False), (6, 60_000, False), (20, 200_000, False), (21, 200_000, True)],
)
def test_the_fine_and_the_suspension(points, fine, suspension):
    standing = assess(Rulebook(), Counter(measure=points - 3, notice=3), 100)
    assert (standing.points, standing.fine, standing.suspension) == (points, fine * 100, suspension)
