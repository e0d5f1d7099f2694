import random
from contextlib import suppress

import pytest

from clickfill_protocol import Amend, BrokerApproved, Cancel, Click, Consent, Correct, Refusal, SetBrokerLimits
from clickfill_protocol.rules.clients.limits import DayAmounts
from clickfill_protocol.terms.clients import BrokerLimits
from clickfill_protocol.terms.prices import format_amount
from tests.support.clients import capped_floor, filled
from tests.support.markets import Floor, order, quote, trades_in


def limited(**limits):
    floor = Floor()
    floor.do("K", SetBrokerLimits(**limits))
    return floor


def approvals(update):
    return [event.limits for event in update.events if isinstance(event, BrokerApproved)]


def test_only_a_broker_sets_them_and_one_left_out_stays():
    floor = limited(max_order_amount=1, max_day_buys=2)
    assert {floor.refusal(firm, SetBrokerLimits(1)).code for firm in ("A", "OP", "V")} == {"not_permitted"}
    floor.do("K", SetBrokerLimits(max_order_amount=0, max_day_sells=3))
    assert floor.market.after.clients.limits == {"K": BrokerLimits(0, 2, 3)}
    filled(floor, "buy", firm="L")


def test_an_order_at_the_limit_goes_and_one_over_it_needs_approval_which_is_recorded():
    floor = limited(max_order_amount=28_000_00)
    assert approvals(floor.do("K", order("7001", "buy", "28.00", 1000, approved=True))) == []
    assert floor.refusal("K", order("7001", "buy", "28.00", 1001)).case == "over_limit.order_amount"
    assert approvals(floor.do("K", order("7001", "buy", "28.00", 1001, approved=True))) == [("order_amount",)]


def test_a_sale_priced_under_the_bid_is_worth_what_it_fetches():
    assert limited(max_order_amount=27_499_99).refusal("K", order("7001", "sell", "20.00", 1000)).code == "over_limit"


@pytest.mark.parametrize(("side", "other"), [("buy", "sell"), ("sell", "buy")])
def test_each_side_has_its_own_day_and_cancels_and_reductions_give_back(side, other):
    floor = limited(**{f"max_day_{side}s": 84_000_00})
    floor.do("A", Click(floor.enter("7001", side, "28.00", 1000)))
    floor.do("A", quote("7001", "27.50", "28.90"))
    resting = floor.enter("7001", side, "28.00", 2000)
    floor.enter("7001", other, "28.00", 9000)
    assert floor.refusal("K", order("7001", side, "28.00", 1)).case == f"over_limit.day_{side}s"
    floor.do("K", Amend(resting, reduce_by=1000))
    floor.enter("7001", side, "28.00", 1000)
    floor.do("K", Cancel(resting))
    floor.enter("7001", side, "28.00", 1000)
    assert floor.refusal("K", order("7001", side, "28.00", 1)).values == {"amount": "84,028", "limit": "84,000"}


def test_a_limit_set_at_noon_knows_the_morning_and_a_cancelled_trade_gives_back():
    floor = Floor()
    trade = filled(floor, "buy")
    floor.do("K", SetBrokerLimits(max_day_buys=28_900_00))
    assert floor.refusal("K", order("7001", "buy", "28.00", 1)).code == "over_limit"
    floor.do("K", Correct(trade, "cancel"))
    floor.do("A", Consent(trade))
    filled(floor, "buy")


def test_an_amendment_needs_approval_only_to_go_further_past():
    floor = limited(max_order_amount=28_000_00, max_day_buys=28_000_00)
    resting = floor.enter("7001", "buy", "28.00", 5000, approved=True)
    floor.do("K", Amend(resting, reduce_by=1000))
    floor.do("K", Amend(resting, price=27_95))
    assert floor.refusal("K", Amend(resting, price=28_00)).code == "over_limit"
    assert approvals(floor.do("K", Amend(resting, price=28_00, approved=True))) == [("order_amount", "day_amount")]


def test_approval_does_not_pass_a_foreign_cap_and_is_not_asked_for_in_vain():
    floor = capped_floor(0)
    floor.do("K", SetBrokerLimits(1))
    for approved in (False, True):
        assert floor.refusal("K", order("7001", "buy", "28", 1, foreign=True, approved=approved)).code == "foreign_cap"


def test_the_running_total_is_always_what_counting_afresh_gives():
    floor, dice = limited(max_day_buys=1, max_day_sells=1), random.Random(3)
    market = floor.market
    for _ in range(400):
        resting, side = dice.choice([0, *market.orders]), dice.choice(["buy", "sell"])
        trade = dice.randint(1, len(market.fills) + 1)
        firm, command = dice.choice(
            [
                ("K", order("7001", side, dice.choice(["27.00", "28.00", "29.00"]), 2000, approved=True)),
                ("K", Amend(resting, dice.choice([27_00, 28_10, 29_00]), dice.choice([None, 300]), approved=True)),
                ("K", Cancel(resting)),
                ("K", dice.choice([Correct(trade, "cancel"), Correct(trade, "change", 28_00, 700)])),
                ("A", dice.choice([Click(resting), Consent(trade)])),
                ("A", quote("7001", "27.50", dice.choice(["28.00", "28.90"]))),
            ]
        )
        with suppress(Refusal):
            floor.do(firm, command)
        said = floor.refusal("K", order("7014", side, "97.00", 1)).values["amount"]
        assert said == format_amount(DayAmounts(market).of("K", side) + 97_00)
    assert market.after.corrected()


def test_a_dealer_cannot_tell_that_an_order_exists_by_cancelling_it():
    floor = Floor()
    assert floor.refusal("A", Cancel(floor.enter("7001", "sell", "28.00", 1000))).code == "unknown_order"


def test_a_reduction_that_makes_an_odd_lot_takes_a_small_quote():
    floor = Floor()
    floor.do("A", quote("7001", "27.80", "28.90"))
    floor.enter("7001", "sell", "27.80", 2500)
    waiting = floor.enter("7001", "sell", "27.80", 1000)
    assert trades_in(floor.do("K", Amend(waiting, reduce_by=1))) == [("A", "sell", "27.80", 500, "auto")]
