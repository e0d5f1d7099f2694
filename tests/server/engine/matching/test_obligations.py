"""Edges of the rules that the scenarios leave out."""

import pytest

from clickfill_protocol import (
    Exempt,
    HaltTrading,
    Resume,
    Suspend,
    Withdraw,
)
from clickfill_protocol.terms.records import Instrument
from tests.support.markets import STOCKS, Floor, at, order, quote, with_duty


def trade_at(floor, price):
    floor.do("B", Withdraw("7001"))
    floor.do("A", quote("7001", price, f"{float(price) + 0.05:.2f}", 5000))
    floor.enter("7001", "sell", price, 1000)
    return floor.market.books["7001"].halts


def test_a_whole_quote_that_is_used_up_at_once_starts_a_new_clock():
    floor = Floor()
    floor.enter("7001", "sell", "28.00", 3000)
    floor.do("A", Withdraw("7001"))
    floor.until("09:03:00")
    floor.do("A", quote("7001", "28.00", "28.90"))
    assert floor.clocks("7001") == {("A", "requote"): at("09:06:00")}


@pytest.mark.parametrize(("price", "halts"), [("14.00", True), ("14.05", False), ("41.95", False), ("42.00", True)])
def test_a_move_of_half_halts_in_either_direction(price, halts):
    assert bool(trade_at(Floor(), price)) == halts


@pytest.mark.parametrize(
    ("terms", "halts"),
    [
        ({"prev_avg": 1_00}, True),
        ({"prev_avg": 99}, False),
        ({"prev_avg": None}, False),
        ({"prev_avg": 20_00, "listing_day": 5}, False),
        ({"prev_avg": 20_00, "listing_day": 6}, True),
        ({"prev_avg": 20_00, "halt_exempt": True}, False),
    ],
)
def test_exemptions_from_the_halt(terms, halts):
    floor = Floor(stocks=(Instrument("7001", "x", ("A", "B"), **terms), *STOCKS[1:]))
    assert bool(trade_at(floor, "42.00")) == halts


def test_an_operator_can_exempt_a_stock():
    floor = Floor()
    floor.do("OP", Exempt("ex-dividend", "7001"))
    assert not trade_at(floor, "42.00")


def test_a_halt_on_a_move_outlasts_every_resume():
    floor = Floor()
    trade_at(floor, "42.00")
    assert floor.refusal("OP", Resume("no", "7001")).code == "halted"
    floor.do("OP", Suspend("an inquiry", "7001"))
    floor.do("OP", Resume("over", "7001"))
    assert floor.refusal("K", order("7001", "buy", "42.00", 1)).code == "halted"


@pytest.mark.parametrize("symbol", ["7014", None])
def test_clocks_stop_in_a_halt_and_restart_in_full(symbol):
    floor = with_duty()
    floor.do("A", Withdraw("7014"))
    floor.until("09:01:50")
    floor.do("OP", HaltTrading("a fault", symbol))
    floor.until("10:00:00")
    floor.do("OP", Resume("mended", symbol))
    assert not floor.breaches()
    assert floor.clocks("7014") == {
        ("A", "requote"): at("10:03:00"),
        ("A", "duty"): at("10:01:00"),
        ("B", "duty"): at("10:01:00"),
    }
