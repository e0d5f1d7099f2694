import random
from contextlib import suppress

import pytest

from clickfill_protocol import (
    Amend,
    BarFirm,
    Cancel,
    Click,
    CloseDay,
    Consent,
    Correct,
    FillPair,
    Refusal,
    Withdraw,
)
from tests.support.clients import DOMESTIC, FOREIGN, capped_floor, filled, room
from tests.support.deals import ERROR_ACCOUNT, deal
from tests.support.markets import DAY, Floor, at, order, quote, with_duty


def test_a_buy_takes_room_when_entered_and_one_share_too_many_is_refused_whole():
    floor = capped_floor()
    floor.enter("7001", "buy", "28.00", 2000, foreign=True)
    refused = floor.refusal("L", order("7001", "buy", "28.90", 3001, foreign=True))
    assert (refused.code, refused.values["left"]) == ("foreign_cap", 3000)
    filled(floor, "buy", 3000, foreign=True, firm="L")
    assert room(floor.market) == 0
    assert floor.refusal("K", order("7001", "buy", "28.00", 1, foreign=True)).code == "foreign_cap"


def test_other_orders_leave_the_room_alone():
    floor = capped_floor(0)
    filled(floor, "buy")
    filled(floor, "sell", foreign=True)
    floor.do("K", Cancel(floor.enter("7001", "sell", "28.50", 1000, foreign=True)))
    floor.do("K", Cancel(floor.enter("7014", "buy", "96.00", 9000, foreign=True)))
    assert floor.market.after.clients.foreign_room == {"7001": 0}


def test_a_reduction_and_a_cancel_give_back_what_was_open_and_a_new_price_needs_none():
    floor = capped_floor(9000)
    resting = floor.enter("7001", "buy", "28.00", 9000, foreign=True)
    floor.do("K", Amend(resting, price=28_90))
    assert floor.market.orders[resting].open == 3000
    assert room(floor.market) == 0
    floor.do("K", Amend(resting, reduce_by=1000))
    assert room(floor.market) == 1000
    floor.do("K", Cancel(resting))
    assert room(floor.market) == 3000


@pytest.mark.parametrize("ending", [None, CloseDay("a typhoon"), BarFirm("K", "failed to settle", DAY)])
def test_however_an_order_ends_its_room_comes_back(ending):
    floor = capped_floor(10_000)
    filled(floor, "buy", 9000, foreign=True)
    if ending:
        floor.do("OP", ending)
    else:
        floor.until("15:00:00")
    assert room(floor.market) == 4000


def test_a_foreign_negotiated_trade_is_refused_only_where_there_is_a_cap():
    floor = capped_floor(10**6)
    assert floor.refusal("A", deal("brokered", foreign=True)).code == "not_permitted"
    floor.do("A", deal("brokered"))
    floor.do("A", deal("brokered", price=97_00, symbol="7014", foreign=True))
    assert [trade.foreign for trade in floor.market.fills] == [False, True]


def test_corrections_of_a_purchase_move_the_room_and_cannot_pass_it():
    floor = capped_floor(3000)
    trade = filled(floor, "buy", 2000, foreign=True)
    assert floor.refusal("K", Correct(trade, "change", qty=3001)).code == "foreign_cap"
    # The dealer is not to learn that the client is foreign, so it is the broker's consent that is refused.
    floor.do("A", Correct(trade, "change", qty=3001))
    assert floor.refusal("K", Consent(trade)).code == "foreign_cap"
    floor.do("A", Correct(trade, "change", qty=3000))
    floor.do("K", Consent(trade))
    assert room(floor.market) == 0
    floor.do("K", Correct(trade, "error_account", account=ERROR_ACCOUNT))
    assert room(floor.market) == 3000
    floor.do("K", Correct(trade, "account", account="123"))
    floor.do("K", Correct(trade, "cancel"))
    floor.do("A", Consent(trade))
    assert room(floor.market) == 3000


def test_a_dealers_consent_to_more_than_is_now_left_tells_it_nothing_of_the_room():
    floor = capped_floor(3000)
    trade = filled(floor, "buy", 1000, foreign=True)
    floor.do("K", Correct(trade, "change", qty=3000))
    floor.enter("7001", "buy", "28.00", 1000, foreign=True, firm="L")
    refused = floor.refusal("A", Consent(trade))
    assert (refused.code, refused.values, "foreign" in refused.message) == ("not_permitted", {}, False)


def test_room_fills_and_open_buys_always_add_up_to_the_cap():
    floor, dice = capped_floor(60_000), random.Random(5)
    market = floor.market
    for _ in range(600):
        resting, qty = dice.choice([0, *market.orders]), dice.choice([1, 500, 1000, 4000])
        price = dice.choice(["27.50", "28.00", "28.20", "28.90"])
        firm, command = dice.choice(
            [
                ("K", order("7001", dice.choice(["buy", "sell"]), price, qty, foreign=dice.random() < 0.7)),
                ("K", Amend(resting, dice.choice([28_00, 28_90]), dice.choice([None, qty]))),
                ("K", Cancel(resting)),
                ("A", Click(resting)),
                ("A", quote("7001", "27.50", dice.choice(["28.20", "28.90"]))),
            ]
        )
        with suppress(Refusal):
            floor.do(firm, command)
        bought = sum(t.qty for t in market.fills if t.foreign and t.side == "buy")
        ordered = sum(o.open for o in market.orders.values() if o.foreign and o.side == "buy")
        assert room(market) == 60_000 - bought - ordered >= 0
    assert bought > 30_000


def test_a_foreign_sale_is_taken_while_the_room_is_negative():
    floor = capped_floor(-1000)
    filled(floor, "sell", foreign=True)
    floor.do("K", Amend(floor.enter("7001", "sell", "28.50", 2000, foreign=True), reduce_by=1000))
    assert floor.refusal("K", order("7001", "buy", "28.00", 1, foreign=True)).values["left"] == 0
    assert room(floor.market) == -1000


@pytest.mark.parametrize("account", ["92009955551", "9200-995555-1 "])
def test_an_order_in_the_foreign_omnibus_account_is_foreign_without_the_mark(account):
    floor = capped_floor(10_000)
    assert floor.refusal("K", order("7001", "buy", "28.90", 20_000, account=account)).code == "foreign_cap"
    filled(floor, "buy", 2000, account=account)
    filled(floor, "sell", account=account)
    filled(floor, "buy", account=DOMESTIC)
    assert (room(floor.market), [trade.foreign for trade in floor.market.fills]) == (8000, [True, True, False])


def test_a_purchase_moved_into_the_foreign_omnibus_account_takes_room_until_it_is_moved_back():
    floor = capped_floor(2000)
    large, small = (filled(floor, "buy", qty, account="1") for qty in (2001, 2000))
    assert floor.refusal("K", Correct(large, "account", account=FOREIGN)).code == "foreign_cap"
    for account, left in ((FOREIGN, 0), (f" {FOREIGN}", 0), ("1", 2000)):
        floor.do("K", Correct(small, "account", account=account))
        assert room(floor.market) == left


def test_a_foreign_purchase_gives_its_room_back_only_in_the_domestic_omnibus_account():
    floor = capped_floor(2000)
    trade = filled(floor, "buy", 2000, account=FOREIGN)
    for account, left in (("1", 0), (DOMESTIC, 2000)):
        floor.do("K", Correct(trade, "account", account=account))
        assert room(floor.market) == left


def test_a_negotiated_trade_in_a_capped_stock_cannot_be_moved_into_the_foreign_omnibus_account():
    floor = capped_floor(10**6)
    floor.do("A", deal("brokered"))
    assert floor.refusal("K", Correct(1, "account", account=FOREIGN)).case == "not_permitted.foreign_negotiated"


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
