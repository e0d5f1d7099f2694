import pytest
from msgspec.structs import replace

from clickfill_protocol import Approved, Click, FillPair, KillSwitch, SetSafety, Withdraw
from clickfill_protocol.terms.records import Instrument
from tests.support.markets import STOCKS, Floor, at, quote


@pytest.mark.parametrize(
    ("within", "past", "limit"),
    [
        ({"max_click_amount": 28_000_00}, {"max_click_amount": 27_999_99}, "click_amount"),
        ({"max_position": 101_000}, {"max_position": 100_999}, "position"),
        ({"max_quote_move_ppm": 18_182}, {"max_quote_move_ppm": 18_181}, "quote_move"),
    ],
)
def test_past_a_limit_a_click_needs_approval_which_is_recorded(within, past, limit):
    for terms in (within, past):
        floor = Floor()
        click = Click(floor.enter("7001", "sell", "28.00", 1000))
        floor.do("A", SetSafety(**terms))
        if terms is past:
            assert floor.refusal("A", click).code == "over_limit"
        events = floor.do("A", replace(click, approved=True)).events
        assert [e.limits for e in events if isinstance(e, Approved)] == ([(limit,)] if terms is past else [])


def test_a_withdrawal_does_not_get_round_the_cap_on_a_quotes_move():
    floor = Floor()
    floor.do("A", SetSafety(max_quote_move_ppm=20_000))
    floor.do("A", Withdraw("7001"))
    assert "from 27.50 to 30.00, over your limit of 2%" in floor.refusal("A", quote("7001", "30", "31")).message


def test_no_limit_stops_a_standing_quote_a_step_back_or_a_duty_enforced():
    floor = Floor()
    floor.do("A", SetSafety(max_position=1000))
    floor.enter("7001", "sell", "27.50", 1000)
    floor.do("A", Click(floor.enter("7001", "buy", "28.50", 1000)))
    floor.do("A", SetSafety(max_click_amount=1))
    floor.enter("7014", "sell", "96.00", 1000)
    floor.enter("7014", "buy", "99.50", 1000)
    assert floor.refusal("A", FillPair("7014")).code == "over_limit"
    floor.until("09:02:01")
    assert [trade.dealer for trade in floor.market.fills] == ["A"] * 4
    assert floor.market.dealers["A"].safety.max_position == 1000


def test_the_kill_switch_withdraws_everything_and_blocks_quotes_until_reset():
    floor = Floor()
    floor.do("A", KillSwitch(on=True))
    assert [floor.clocks(symbol) for symbol in ("7001", "7014")] == [{("A", "requote"): at("09:04:00")}] * 2
    assert floor.refusal("A", quote("7001", "27.50", "28.90")).code == "killed"
    floor.do("A", KillSwitch(on=False))
    floor.do("A", quote("7001", "27.50", "28.90"))
    assert not floor.clocks("7001")


def test_the_position_limit_holds_a_short_position_too():
    floor = Floor(inventory=0)
    floor.do("A", SetSafety(max_position=1000))
    floor.do("A", Click(floor.enter("7001", "buy", "28.50", 1000)))
    assert floor.refusal("A", Click(floor.enter("7001", "buy", "28.40", 1))).code == "over_limit"


def test_a_clicks_amount_counts_what_its_leftover_quote_fills():
    floor = Floor()
    floor.do("A", SetSafety(max_click_amount=50_000_00))
    first, _ = (floor.enter("7001", "sell", "28.00", 1000) for _ in range(2))
    assert "NT$56,000" in floor.refusal("A", Click(first)).message


def test_each_side_of_a_pair_is_held_to_the_amount_by_itself():
    floor = Floor()
    floor.enter("7014", "sell", "96.00", 1000)
    floor.enter("7014", "buy", "99.50", 1000)
    floor.do("A", SetSafety(max_click_amount=99_499_99))
    assert floor.refusal("A", FillPair("7014")).code == "over_limit"
    floor.do("A", SetSafety(max_click_amount=99_500_00))
    floor.do("A", FillPair("7014"))
    assert len(floor.market.fills) == 2


def test_the_days_first_quote_is_capped_against_the_previous_average():
    floor = Floor(stocks=(*STOCKS, Instrument("7030", "unquoted", ("A",), 28_00)))
    floor.do("A", SetSafety(max_quote_move_ppm=50_000))
    assert "from 28.00 to 30.00" in floor.refusal("A", quote("7030", "30", "31")).message
