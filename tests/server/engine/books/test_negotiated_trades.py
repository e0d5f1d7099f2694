"""Negotiated trades, corrections, error accounts and defaults, within one day."""

import pytest

from clickfill_protocol import (
    HaltTrading,
)
from tests.support.deals import OTHERS, deal
from tests.support.markets import Floor


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (deal("approved"), "needs_approval"),
        (deal("approved", approval="115-1", price=24_70), "price_off_quote"),
        (deal("approved", 52_600, 95_00, symbol="7014", approval="115-1"), "below_block_size"),
        (deal("dealer", firm="B", side="buy"), "needs_reason"),
        (deal("dealer", firm="B", reason="x"), "not_permitted"),
        (deal("dealer", firm="C", side="buy", reason="x"), "not_permitted"),
        (deal("brokered", firm="B"), "not_permitted"),
        (deal("joining_dealer"), "not_permitted"),
        (deal("error_account", symbol="AU"), "not_permitted"),
        (deal("error_account", symbol="F1"), "one_sided_quote"),
    ],
)
def test_a_negotiated_trade_is_checked(command, code):
    assert Floor(stocks=OTHERS).refusal("A", command).code == code


def test_a_block_may_be_big_by_amount_and_a_lone_brokered_leg_is_a_breach():
    floor = Floor()
    floor.do("A", deal("approved", 52_632, 95_00, symbol="7014", approval="115-1"))
    floor.do("A", deal("brokered"))
    floor.do("B", deal("brokered"))
    floor.do("B", deal("brokered", side="buy"))
    floor.until("15:00:00")
    assert [breach[1:] for breach in floor.breaches()] == [("7001", "A", "unmatched_brokered")]


def test_no_trade_is_negotiated_in_a_halt_or_before_the_open():
    floor = Floor(start="08:50:00")
    assert floor.refusal("A", deal("brokered")).code == "market_closed"
    floor.until("09:01:00")
    floor.do("OP", HaltTrading("a fault", "7001"))
    assert floor.refusal("A", deal("brokered")).code == "halted"
