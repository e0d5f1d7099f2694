import pytest

from clickfill_protocol import (
    Withdraw,
)
from tests.support.markets import Floor, order, quote


@pytest.mark.parametrize(
    ("firm", "command", "sentence"),
    [
        ("A", quote("7014", "94.90", "100"), "spread is 5.10% of the ask, the limit is 5%: bid 95.00 or more"),
        ("A", quote("7014", None, "101"), "spread is 5.95% of the ask, the limit is 5%: ask 100.00 or less"),
        ("A", quote("7014", "95.05", "99"), "95.05 is off the tick, which is 0.10 at that price: use 95.00 or 95.10"),
        ("A", quote("7014", "99", "99"), "bid 99.00 is not below ask 99.00: lower the bid, or ask 99.10 or more"),
        (
            "A",
            quote("7014", "99", "100", 2000),
            "2,000 shares is under the minimum at 99.00: make the bid 3,000 shares or more",
        ),
        (
            "K",
            order("7001", "buy", "19.70", 1),
            "19.70 is more than 30% from the best quotes' midpoint: use 19.75 to 36.65",
        ),
        ("C", Withdraw("7001"), "C is not one of that stock's dealers: only they quote and click it"),
    ],
)
def test_a_refusal_gives_the_numbers_and_the_way_out(firm, command, sentence):
    assert Floor().refusal(firm, command).message == sentence
