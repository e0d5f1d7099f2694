import re

import pytest

from clickfill_protocol import Assign, ClaimQuoting, Click, KillSwitch, SetSafety, Withdraw
from clickfill_tui.keys.actions import DealerAction, TeamAction
from tests.support.desks import command, seated
from tests.support.live import until
from tests.support.markets import quote
from tests.support.team import reviewed, with_team


@pytest.fixture
async def team(live):
    await with_team(live).do("hana", Assign({"7001": "amy", "7014": "ben"}))
    return live


def listed(seat):
    return [book.symbol for book in seat.app.desk.stocks.books]


async def test_a_solo_desk_has_no_key_or_tab_of_the_teams(live):
    async with seated(live) as seat:
        assert TeamAction.WHOSE not in seat.app.desk.keyboard.keymap.keys
        assert "Team" not in seat.text()


async def test_a_trader_sees_its_own_stocks_and_profit_and_the_firms_with_one_key(team):
    await team.do("ben", Click(await team.enter("7014", "sell", "96.00", 1000)))
    async with seated(team, "amy") as seat:
        await seat.sees("header", "My P&L 0")
        assert listed(seat) == ["7001"]
        await seat.press("u")
        await seat.sees("header", "P&L +1,497")
        await seat.press("5")
        await seat.sees("blotter", "click ben")
        await seat.press("5")
        await seat.sees("team", "7014 遠岫光電 ben")


async def test_an_absent_colleagues_urgent_clock_reaches_the_desk(team):
    async with seated(team, "amy") as seat:
        await team.do("cho", Withdraw("7014"))
        await reviewed(team, lambda: team.market.team_of("A").absent == ("ben",))
        assert listed(seat) == ["7001"]
        team.jump(125)
        await seat.sees("messages", "Cover for ben")
        await seat.press("r")
        await until(lambda: not team.market.books["7014"].clocks)
        await team.client("ben")
        await reviewed(team, lambda: not team.market.team_of("A").absent)
        await seat.press("left")
        await until(lambda: listed(seat) == ["7001"])


async def test_a_stock_assigned_away_stays_listed_until_the_cursor_leaves_it(team, monkeypatch):
    monkeypatch.setattr("clickfill_tui.dealer.team.desk._REVIEW_SECONDS", 0.01)
    async with seated(team, "amy") as seat:
        await team.do("hana", Assign({"7001": "ben", "7014": "amy"}))
        await seat.sees("messages", "hana changed who is assigned")
        # This warning shows that the desk has since made the review that would drop the stock.
        await team.do("hana", SetSafety(max_firm_value=1_000_000_00))
        await seat.sees("messages", "Clicks need approval")
        assert (listed(seat), seat.app.desk.stocks.cursor) == (["7001", "7014"], "7001")
        await seat.press("right")
        await until(lambda: listed(seat) == ["7014"], seat.text)


async def test_a_desk_is_told_who_stopped_what(team):
    async with seated(team, "cho") as seat:
        await team.do("amy", ClaimQuoting(("7001",)))
        await team.do("ben", quote("7001", "27.60", "28.80"))
        await seat.sees("messages", "ben has taken 7001 by hand, which ends amy's")
        await team.do("hana", KillSwitch(on=True))
        await seat.sees("messages", "hana threw the kill switch")


async def test_a_head_assigns_and_sets_limits_and_has_no_key_that_trades(team, tmp_path):
    (path := tmp_path / "team.csv").write_text("code,trader\n7001,cho\n7014,\n", encoding="utf-8")
    async with seated(team, "hana") as seat:
        assert DealerAction.FILL not in seat.app.desk.keyboard.keymap.keys
        await seat.press(*command("Assign"), "*", "tab", "right", "enter")
        await until(lambda: team.market.team_of("A").assignments == {"7001": "ben", "7014": "ben"}, seat.text)
        await seat.press(*command("Assign"), "tab", "tab")
        seat.app.desk.keyboard.paste(str(path))
        await seat.press("enter")
        await seat.confirms("1 stock to cho")
        await until(lambda: team.market.team_of("A").assignments == {"7001": "cho"})
        await seat.rests()
        await seat.press(*command("NT$"), "tab", "5", "m", "tab", "tab", "right", "enter")
        await seat.sees("header", "OVER VALUE LIMIT")
    safety = team.market.dealers["A"].safety
    assert (safety.max_firm_value, safety.head_only) == (5_000_000_00, True)


async def test_a_trader_is_told_when_the_limits_are_the_heads(team):
    await team.do("hana", SetSafety(head_only=True))
    async with seated(team, "amy") as seat:
        await seat.press(*command("NT$"))
        await seat.sees("messages", "Only your firm's head")


async def test_a_head_is_told_of_no_key_that_it_lacks_and_the_tabs_are_in_order(team):
    for symbol in ("7001", "7014"):
        await team.do("cho", Withdraw(symbol))
    async with seated(team, "hana") as seat:
        await seat.sees("clocks", "7001", "7014", "no quote")
        assert "quotes them all" not in seat.text()
        assert "quote 2" not in seat.text()
        assert re.findall(r"\b(\d) [A-Z]", seat.panel("tabs")[0]) == ["1", "2", "3", "4", "5", "5", "8"]
