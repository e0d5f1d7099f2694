import pytest
from msgspec.structs import replace

from clickfill_protocol import (
    Approved,
    Assign,
    ClaimQuoting,
    ClaimsEnded,
    Click,
    FillPair,
    KillSwitch,
    Negotiate,
    ReleaseQuoting,
    SetSafety,
    Transfer,
    Withdraw,
)
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import day_profit, stock_profit
from clickfill_protocol.rules.dealer_limits import firm_value, over_risk_limit
from clickfill_protocol.terms.team import Claim
from tests.support.markets import quote
from tests.support.team import TeamFloor

BOTH = ClaimQuoting(("7001", "7014"))


def auto(*terms):
    return replace(quote(*terms), auto=True)


def claimed(**terms):
    floor = TeamFloor(**terms)
    floor.do("amy", BOTH)
    return floor


def test_a_fill_names_whoever_set_that_side_or_clicked():
    floor = TeamFloor()
    floor.do("amy", quote("7001", "27.60", "28.80"))
    floor.do("ben", quote("7001", None, "28.70"))
    floor.enter("7001", "sell", "27.60", 1000)
    floor.enter("7001", "buy", "28.70", 1000)
    floor.do("cho", Click(floor.enter("7001", "sell", "28.00", 1000)))
    floor.do("ben", Negotiate("7001", "brokered", "K", "buy", 28_50, 100_000))
    assert [trade.trader for trade in floor.market.fills] == ["amy", "ben", "cho", "ben"]


def test_a_stock_that_a_connected_colleague_holds_is_left_with_it():
    floor = TeamFloor()
    floor.do("amy", ClaimQuoting(("7001", "7022", "nope")))
    floor.do("ben", BOTH)
    floor.do("ben", ReleaseQuoting(("7001",)))
    assert floor.holders() == {"7001": "amy", "7014": "ben"}
    for command in (auto("7001", "27.60", "28.80"), Withdraw("7001", auto=True)):
        assert floor.refusal("ben", command).code == "not_claimed"


def test_a_claim_passes_to_its_users_newer_session_or_from_one_that_is_disconnected():
    floor = claimed()
    floor.do("amy/2", ClaimQuoting(("7001",)))
    floor.engine.review_team("A", {Claim("amy", "amy/2")})
    floor.do("ben", BOTH)
    assert floor.holders() == {"7001": "amy/2", "7014": "ben"}


def test_an_assigned_trader_takes_its_stock_back_from_a_colleague():
    floor = claimed()
    floor.do("hana", Assign({"7014": "ben"}))
    floor.do("ben", BOTH)
    assert floor.holders() == {"7001": "amy", "7014": "ben"}


@pytest.mark.parametrize("by_hand", [quote("7001", "27.60", "28.80"), Withdraw("7001")])
def test_a_colleagues_hand_ends_the_claim_and_a_quote_on_its_way_is_refused(by_hand):
    floor = claimed()
    floor.do("amy", by_hand)
    floor.refusal("ben", quote("7001", "20.00", "28.80"))
    assert "7001" in floor.holders()
    assert ClaimsEnded("A", ("7001",), Claim("amy", "amy"), "hand_quote", "ben") in floor.do("ben", by_hand).events
    assert floor.refusal("amy", auto("7001", "27.70", "28.70")).code == "not_claimed"
    assert floor.holders() == {"7014": "amy"}


def test_the_kill_switch_ends_every_claim_and_names_its_user():
    floor = claimed()
    floor.do("hana", KillSwitch(on=True))
    assert floor.market.dealers["A"].safety.killed_by == "hana"
    assert floor.refusal("amy", BOTH).code == "killed"
    floor.do("ben", KillSwitch(on=False))
    assert floor.refusal("amy", auto("7001", "27.70", "28.70")).code == "not_claimed"


def test_a_head_cannot_trade_and_can_reserve_the_limits():
    floor = TeamFloor()
    resting = floor.enter("7001", "sell", "28.00", 1000)
    trading = (quote("7001", "27.60", "28.80"), Withdraw("7001"), Click(resting), FillPair("7001"), BOTH)
    for command in (*trading, Transfer("7001", "out", 1000, "gift")):
        assert floor.refusal("hana", command).case == "not_permitted.head"
    assert floor.refusal("amy", SetSafety(head_only=True)).case == "not_permitted.head_only"
    floor.do("hana", SetSafety(max_day_loss=100, head_only=True))
    for command in (SetSafety(max_day_loss=0), SetSafety(max_position=5), SetSafety(head_only=False)):
        assert floor.refusal("amy", command).case == "not_permitted.head_only"
    floor.do("amy", KillSwitch(on=True))


def test_assignments_are_all_made_or_none():
    floor = TeamFloor()
    floor.do("hana", Assign({"7001": "amy", "7014": "ben"}))
    assert floor.refusal("amy", Assign({"7014": "amy", "7022": "amy"})).code == "unknown_symbol"
    floor.do("amy", Assign({"7001": None}))
    assert floor.market.team_of("A").assignments == {"7014": "ben"}


def test_a_dealers_value_ignores_its_own_quote_and_outlasts_rivals_and_the_close():
    floor = TeamFloor()
    book = floor.market.books["7001"]
    floor.do("amy", Click(floor.enter("7001", "sell", "28.00", 1000)))
    floor.do("amy", quote("7001", "28.50", "28.80"))
    assert (book.value_for("A"), stock_profit(book, "A"), day_profit(floor.market, "A")) == (28_20, 200_00, 200_00)
    floor.do("B", Withdraw("7001"))
    assert book.value_for("A") == 28_20
    floor.do("B", quote("7001", "27.00", "28.00"))
    floor.until("15:01:00")
    assert day_profit(Market(floor.market.snapshot()), "A") == -500_00


@pytest.mark.parametrize(
    ("limit", "name"),
    [(SetSafety(max_stock_value=2_830_000_00), "stock_value"), (SetSafety(max_firm_value=12_580_000_00), "firm_value")],
)
def test_a_click_that_adds_value_past_a_limit_needs_a_persons_approval(limit, name):
    floor = TeamFloor()
    floor.do("hana", limit)
    book, sell = floor.market.books["7001"], floor.enter("7001", "sell", "28.00", 3000)
    assert not over_risk_limit(floor.market, "A", book)
    for click in (Click(sell), Click(sell, approved=True, auto=True)):
        assert floor.refusal("amy", click).case == f"over_limit.{name}"
    assert floor.do("amy", Click(sell, approved=True)).events[0] == Approved("7001", "A", (), (name,), "amy")
    assert over_risk_limit(floor.market, "A", book)
    assert firm_value(floor.market, "A") == 103_000 * 28_20 + 100_000 * 97_50
    floor.do("amy", quote("7001", "27.50", "28.90"))
    floor.do("amy", Click(floor.enter("7001", "buy", "28.50", 1000)))


def losing():
    floor = claimed()
    floor.do("hana", SetSafety(max_day_loss=999_00))
    floor.do("amy", Click(floor.enter("7001", "sell", "28.70", 2000)))
    return floor


def test_past_the_loss_limit_every_click_needs_approval_but_a_duty_pair():
    floor = losing()
    for side, price in (("sell", "96.00"), ("buy", "99.50")):
        assert floor.refusal("amy", Click(floor.enter("7014", side, price, 1000))).case == "over_limit.day_loss"
    floor.do("amy", FillPair("7014", auto=True))


def test_past_a_limit_the_server_backs_an_automatic_quote_away_and_leaves_a_hand_quote():
    floor = claimed()
    floor.do("B", quote("7001", "28.00", "28.40"))
    floor.do("hana", SetSafety(max_stock_value=100))
    greedy = auto("7001", "28.20", "28.30", 50_000)
    floor.do("amy", replace(greedy, approved=True))
    assert floor.mine() == (27_95, 3000, 28_30, 50_000)
    assert not floor.do("amy", greedy).events
    floor.do("ben", replace(greedy, auto=False))
    floor.engine.review_team("A", ())
    assert floor.mine() == (28_20, 50_000, 28_30, 50_000)


def test_past_the_loss_limit_standing_automatic_quotes_back_away_on_both_sides():
    floor = claimed()
    floor.do("B", quote("7014", "97.00", "98.00"))
    floor.do("amy", auto("7014", "97.20", "97.80", 9000))
    floor.do("hana", SetSafety(max_day_loss=999_00))
    floor.do("amy", Click(floor.enter("7001", "sell", "28.70", 2000)))
    floor.engine.review_team("A", {Claim("amy", "amy")})
    assert floor.mine("7014") == (96_90, 3000, 98_10, 3000)
    assert not floor.clocks("7014")


def test_two_firms_past_their_limits_do_not_step_behind_each_other_for_ever():
    floor = claimed()
    floor.do("B", BOTH)
    for firm in "AB":
        floor.do(firm, SetSafety(max_firm_value=100))
    for _ in range(100):
        for firm in "AB":
            floor.engine.review_team(firm, ())
    assert 27_00 < floor.mine()[0] < 27_50
