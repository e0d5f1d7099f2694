"""Attention and disposition on each desk."""

import pytest
from msgspec.structs import replace

from clickfill_protocol import ImposeDisposition, translation
from tests.support.attention import BRINK, opening_with
from tests.support.desks import SIZES, command, seated
from tests.support.live import live_venue, until
from tests.support.markets import STOCKS, quote


@pytest.fixture
async def brink():
    async with live_venue(first=opening_with({"7001": BRINK})) as live:
        yield live


@pytest.mark.parametrize(("firm", "keys"), [("A", ""), ("K", ""), ("V", ""), ("OP", "3")])
async def test_every_desk_marks_a_stock_and_says_why(brink, firm, keys):
    async with seated(brink, firm) as seat:
        await seat.types(keys)
        assert "[" not in " ".join(seat.panel("stocks"))
        await brink.do("OP", ImposeDisposition("7001", "rumours"))
        await seat.sees("stocks", "7001 [D]青禾")
        await seat.sees("quotes", "DISPOSITION 05-25 to 05-29", "rumours")
        await seat.sees("messages", "7001 青禾生技 Under disposition 05-25 to 05-29: rumours.")
        await brink.enter("7014", "sell", "95.00", 1000)
        for dealer in "AB":
            await brink.do(dealer, quote("7014", "120.00", "125.00", 9000))
        await brink.enter("7014", "buy", "125.00", 8000)
        await seat.sees("stocks", "7014 [A]遠岫")


async def test_only_those_with_a_stocks_past_are_shown_its_line(brink):
    for firm, keys, shown in (("A", "", True), ("OP", "3", True), ("K", "", False)):
        async with seated(brink, firm) as seat:
            await seat.types(keys)
            await seat.sees("quotes", "7001")
            assert ("disposition at avg 28.58" in seat.panel("quotes")) == shown


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("firm", "key"), [("A", "9"), ("OP", "5")])
async def test_the_lines_are_live_and_follow_the_list(brink, firm, key, size):
    async with seated(brink, firm, size) as seat:
        await seat.press(key)
        await seat.sees("thresholds", "7001", "28.58", "yes", "Halt 14.00 42.00")
        assert seat.panel("nearing")[2].startswith(">7001")
        await brink.enter("7001", "buy", "28.90", 1000)
        await seat.sees("nearing", "MET MET")
        await seat.sees("thresholds", "23.29 34.51")
        await seat.press("down")
        await seat.sees("thresholds", "7014", "145.51")


async def test_the_operators_list_is_by_nearness_to_any_line_with_a_months_chart(brink):
    async with seated(brink, "OP") as seat:
        await seat.sees("nearing", "7001 青禾生技 - 50.0% 2.1% 2.1%", "⣿")
        for dealer in "BC":
            await brink.do(dealer, quote("7022", "29.00", "29.90"))
        await brink.enter("7022", "buy", "29.90", 1000)
        await until(lambda: [line[:5].strip(" >") for line in seat.panel("nearing")[2:5]] == ["7022", "7001", "7014"])
        await seat.press("5", "down")
        await seat.sees("month", "7001", "disp 28.58", "avg 28.00", "!")


@pytest.mark.parametrize("size", SIZES)
async def test_a_dealers_preview_warns_of_a_line_and_of_the_halt(brink, size):
    async with seated(brink, size=size) as seat:
        await brink.enter("7001", "buy", "28.80", 1000)
        await seat.sees("preview", "! avg 28.80 is over the DISPOSITION line")
        for dealer in "AB":
            await brink.do(dealer, quote("7014", "142.00", "147.00"))
        await brink.enter("7014", "buy", "146.50", 1000)
        await seat.press("space")
        await seat.sees("preview", "! avg 146.50 HALTS the stock")


@pytest.mark.parametrize("size", SIZES)
async def test_the_ticket_says_what_to_collect_and_sends_nothing_without_the_brokers_word(brink, size):
    await brink.do("OP", ImposeDisposition("7001", "rumours"))
    async with seated(brink, "K", size) as seat:
        for gives_word in (False, True):
            await seat.press("b")
            await seat.types("28.00")
            await seat.press("tab", *"9999")
            await seat.sees("form", "BUY 7001 [D]青禾生技", "9,999 shares rest")
            assert "collect" not in " ".join(seat.panel("form"))
            await seat.press(*["backspace"] * 4, *"10000")
            await seat.sees("form", "first collect NT$280,000, for 10,000 shares.")
            await seat.press("enter")
            await seat.sees("form", "Has the cash been collected?")
            assert not brink.market.orders
            await (seat.confirms() if gives_word else seat.press("escape"))
        await seat.sees("messages", "The order is resting.")
        assert [order.qty for order in brink.market.orders.values()] == [10_000]


@pytest.mark.long
async def test_an_operator_imposes_and_lifts_one(brink):
    async with seated(brink, "OP") as seat:
        await seat.press(*command("Impose"))
        await seat.types("rumours")
        await seat.press("tab", "tab", "0")
        await seat.sees("form", "Give 1 to 60 business days.")
        await seat.press("backspace", "3", "enter")
        await seat.confirms("Put 7001 青禾生技 under disposition?", "Business days: 3, with today.")
        await seat.sees("messages", "Under disposition 05-25 to 05-27: rumours.")
        await seat.press(":", *"Lift", "space", "a", "space", *"disp", "enter")
        await seat.types("denied")
        await seat.press("enter")
        await seat.confirms("Lift the disposition of 7001")
        await seat.sees("messages", "Its disposition is lifted: denied")
        assert not brink.market.after.attention.dispositions


async def test_the_close_is_told_in_chinese(brink):
    async with seated(brink, "V") as seat:
        await seat.press("ctrl+l")
        await until(lambda: translation.language() == "zh-TW")
        await brink.enter("7001", "buy", "28.90", 1000)
        brink.jump("15:00:00")
        await seat.sees("stocks", "[處]青禾")
        await seat.sees("preview", "處置期間 05-26 至 06-01：連續 3 日公布注意。")


@pytest.mark.parametrize(("lang", "mark"), [("en", "[D]"), ("zh-TW", "[處]")])
async def test_a_mark_leaves_a_four_character_name_whole(brink, lang, mark):
    translation.set_language(lang)
    await brink.do("OP", ImposeDisposition("7001", "rumours"))
    async with seated(brink) as seat:
        await seat.sees("stocks", f"7001 {mark}青禾生技 27.50* 28.90* 27.50* 28.90*", "100,000")


async def test_the_nearest_stay_in_sight_when_a_far_stock_is_selected():
    stocks = (*STOCKS, *(replace(STOCKS[1], symbol=str(symbol)) for symbol in range(7100, 7110)))
    async with (
        live_venue(first=opening_with({"7001": BRINK}, stocks=stocks)) as live,
        seated(live, size=(80, 24)) as seat,
    ):
        await seat.press("slash", *"7109", "enter", "9")
        await seat.sees("thresholds", "7109")
        await seat.sees("nearing", "1-6/12", "7001")
        await seat.press("down")
        await seat.sees("nearing", ">7001")
