import pytest
from msgspec.structs import replace

from clickfill_protocol import Approved, Click, FillPair, KillSwitch, SetSafety, Withdraw
from tests.support.markets import Floor, at, quote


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
