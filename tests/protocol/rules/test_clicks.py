"""A guarded command does what its plan showed, or nothing."""

import pytest

from clickfill_protocol import Amend, Click, FillPair, guarded_click, guarded_pair, plan_click, plan_pair
from tests.support.markets import Floor, trades_in


@pytest.mark.parametrize("change", ["the price", "the total"])
def test_a_guarded_click_is_stale_once_it_means_more(change):
    floor = Floor()
    aimed = floor.enter("7001", "sell", "28.00", 1000)
    click = guarded_click(plan_click(floor.market, "A", Click(aimed)))
    if change == "the price":
        floor.do("K", Amend(aimed, price=28_05))
    else:
        floor.enter("7001", "sell", "27.95", 1)
    assert floor.refusal("A", click).code == "stale_click"


def test_a_guarded_click_still_fills_an_order_that_has_shrunk():
    floor = Floor()
    aimed = floor.enter("7001", "sell", "28.00", 2000)
    click = guarded_click(plan_click(floor.market, "A", Click(aimed)))
    floor.do("K", Amend(aimed, reduce_by=1000))
    assert trades_in(floor.do("A", click)) == [("A", "sell", "28.00", 1000, "click")]


def test_a_guarded_pair_carries_the_price_and_total_of_each_side():
    floor = Floor()
    for side, price, qty in (("sell", "95.50", 1000), ("sell", "96.00", 1000), ("buy", "99.50", 2000)):
        floor.enter("7014", side, price, qty)
    pair = guarded_pair(plan_pair(floor.market, "A", FillPair("7014")))
    assert pair == FillPair(
        "7014", sell_price=96_00, max_sell_qty=2000, buy_price=99_50, max_buy_qty=2000, max_reached=0
    )


def test_a_guard_covers_what_the_leftover_quote_would_fill():
    floor = Floor()
    small = floor.enter("7001", "sell", "28.80", 100)
    floor.enter("7014", "sell", "96.00", 1000)
    floor.enter("7014", "buy", "99.50", 1000)
    click = guarded_click(plan_click(floor.market, "A", Click(small)))
    pair = guarded_pair(plan_pair(floor.market, "A", FillPair("7014")))
    floor.enter("7001", "sell", "28.80", 5001)
    floor.enter("7014", "sell", "96.00", 2000)
    assert "fill 3,000 shares, not 100" in floor.refusal("A", click).message
    assert "fill 4,000 shares, not 2,000" in floor.refusal("A", pair).message


def test_the_switch_allows_a_click_at_the_opposite_quote():
    floor = Floor(click_at_opposite_quote=True)
    edge = floor.enter("7001", "sell", "28.90", 1000)
    assert trades_in(floor.do("A", Click(edge))) == [("A", "sell", "28.90", 1000, "click")]
