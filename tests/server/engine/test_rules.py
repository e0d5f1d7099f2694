"""Edges of the rules that the scenarios leave out."""

import pytest

from clickfill_protocol import (
    Amend,
    Cancel,
    Click,
    CloseDay,
    Exempt,
    FillPair,
    HaltTrading,
    Resume,
    Suspend,
    Withdraw,
)
from clickfill_protocol.records import Instrument
from tests.support.markets import STOCKS, Floor, at, order, quote, trades_in


def with_duty(**terms):
    floor = Floor(**terms)
    floor.enter("7014", "sell", "96.00", 1000)
    floor.enter("7014", "buy", "99.50", 1000)
    return floor


def trade_at(floor, price):
    floor.do("B", Withdraw("7001"))
    floor.do("A", quote("7001", price, f"{float(price) + 0.05:.2f}", 5000))
    floor.enter("7001", "sell", price, 1000)
    return floor.market.books["7001"].halts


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


def test_a_dealer_cannot_tell_that_an_order_exists_by_cancelling_it():
    floor = Floor()
    assert floor.refusal("A", Cancel(floor.enter("7001", "sell", "28.00", 1000))).code == "unknown_order"


def test_a_reduction_that_makes_an_odd_lot_takes_a_small_quote():
    floor = Floor()
    floor.do("A", quote("7001", "27.80", "28.90"))
    floor.enter("7001", "sell", "27.80", 2500)
    waiting = floor.enter("7001", "sell", "27.80", 1000)
    assert trades_in(floor.do("K", Amend(waiting, reduce_by=1))) == [("A", "sell", "27.80", 500, "auto")]


def test_the_switch_allows_a_click_at_the_opposite_quote():
    floor = Floor(click_at_opposite_quote=True)
    edge = floor.enter("7001", "sell", "28.90", 1000)
    assert trades_in(floor.do("A", Click(edge))) == [("A", "sell", "28.90", 1000, "click")]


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


def test_a_whole_quote_that_is_used_up_at_once_starts_a_new_clock():
    floor = Floor()
    floor.enter("7001", "sell", "28.00", 3000)
    floor.do("A", Withdraw("7001"))
    floor.until("09:03:00")
    floor.do("A", quote("7001", "28.00", "28.90"))
    assert floor.clocks("7001") == {("A", "requote"): at("09:06:00")}


@pytest.mark.parametrize(("due_from", "breaches"), [("14:56:59.999999", 1), ("14:57:00", 0)])
def test_clocks_stop_at_the_close(due_from, breaches):
    floor = Floor(start=due_from)
    floor.do("A", Withdraw("7001"))
    floor.until("16:00:00")
    assert len(floor.breaches()) == breaches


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


def test_a_cancelled_day_never_opens():
    floor = Floor(start="08:50:00")
    floor.do("A", Withdraw("7001"))
    floor.do("OP", CloseDay("typhoon"))
    floor.until("10:00:00")
    assert floor.refusal("A", quote("7001", "27.50", "28.90")).code == "market_closed"
    assert not floor.breaches()
