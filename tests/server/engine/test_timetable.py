import pytest

from clickfill_protocol import (
    CloseDay,
    FillPair,
    Withdraw,
)
from tests.support.markets import Floor, at, quote, with_duty


@pytest.mark.parametrize(
    "seen", [{"sell_price": 96_10}, {"buy_price": 99_40}, {"max_sell_qty": 999}, {"max_buy_qty": 999}]
)
def test_a_pair_that_differs_from_what_was_seen_is_stale(seen):
    assert with_duty().refusal("A", FillPair("7014", **seen)).code == "stale_click"


def test_the_deadline_passes_over_a_dealer_whose_quote_does_not_allow_the_pair():
    floor = with_duty()
    floor.do("A", Withdraw("7014"))
    floor.until("09:02:01")
    assert [(trade.dealer, trade.at) for trade in floor.market.fills] == [("B", at("09:02:00"))] * 2
    assert [breach[2:] for breach in floor.breaches()] == [("A", "spread_duty"), ("B", "spread_duty")]


def test_the_deadline_tries_once():
    floor = with_duty()
    for dealer in "AB":
        floor.do(dealer, Withdraw("7014"))
    floor.until("09:02:01")
    floor.do("A", quote("7014", "95.00", "100.00"))
    floor.until("09:03:59")
    assert not floor.market.fills
    assert len(floor.breaches()) == 2


@pytest.mark.parametrize(("due_from", "breaches"), [("14:56:59.999999", 1), ("14:57:00", 0)])
def test_clocks_stop_at_the_close(due_from, breaches):
    floor = Floor(start=due_from)
    floor.do("A", Withdraw("7001"))
    floor.until("16:00:00")
    assert len(floor.breaches()) == breaches


def test_a_cancelled_day_never_opens():
    floor = Floor(start="08:50:00")
    floor.do("A", Withdraw("7001"))
    floor.do("OP", CloseDay("typhoon"))
    floor.until("10:00:00")
    assert floor.refusal("A", quote("7001", "27.50", "28.90")).code == "market_closed"
    assert not floor.breaches()
