from clickfill_protocol import (
    Amend,
    Cancel,
)
from tests.support.markets import Floor, quote, trades_in


def test_a_dealer_cannot_tell_that_an_order_exists_by_cancelling_it():
    floor = Floor()
    assert floor.refusal("A", Cancel(floor.enter("7001", "sell", "28.00", 1000))).code == "unknown_order"


def test_a_reduction_that_makes_an_odd_lot_takes_a_small_quote():
    floor = Floor()
    floor.do("A", quote("7001", "27.80", "28.90"))
    floor.enter("7001", "sell", "27.80", 2500)
    waiting = floor.enter("7001", "sell", "27.80", 1000)
    assert trades_in(floor.do("K", Amend(waiting, reduce_by=1))) == [("A", "sell", "27.80", 500, "auto")]
