"""Quoting at speed, the ladder, positions, limits and the kill switch, by key against a real server."""

import pytest

from clickfill_protocol import SetSafety, Withdraw
from clickfill_protocol.records import Safety
from tests.support.desks import seated
from tests.support.live import live_venue, until
from tests.support.markets import quote


def mine(live, symbol):
    return [
        side and (side.price, side.qty)
        for side in (live.market.books[symbol].quotes["A"].facing(s) for s in ("sell", "buy"))
    ]


async def test_nudges_move_by_a_tick_across_a_change_of_tick(live):
    await live.do("A", quote("7014", "99.90", "100.00"))
    async with seated(live) as seat:
        await seat.press("right")
        for key, prices in [
            ("=", (100_00, 100_50)),
            ("[", (99_90, 100_50)),
            ("shift+f7", (99_90, 100_00)),
            ("f20", (99_90, 100_50)),
        ]:
            await seat.press(key)
            await until(
                lambda p=prices: tuple(side[0] for side in mine(live, "7014")) == p and not seat.app.desk.sender.pending
            )


async def test_a_size_applies_now_and_to_later_requotes(live):
    async with seated(live) as seat:
        await seat.types("z８張")
        await seat.press("enter")
        await until(lambda: mine(live, "7001") == [(27_50, 8000), (28_90, 8000)])
        for symbol in ("7001", "7014"):
            await live.do("A", Withdraw(symbol))
        await seat.sees("header", "2 requotes")
        await seat.press("R")
        await seat.sees("messages", "Requoted 2 stocks")
    assert (mine(live, "7001")[0], mine(live, "7014")[0]) == ((27_50, 8000), (95_00, 3000))


async def test_opening_quotes_from_the_previous_averages():
    async with live_venue("08:45:00", quotes=()) as live, seated(live) as seat:
        await seat.sees("clocks", "Still unquoted (2)", "OPENING 7001", "OPENING 7014")
        await seat.press("o", "enter")
        await seat.sees("clocks", "no quote to restore")
        live.jump("09:00:00")
        assert mine(live, "7001") == [(27_40, 3000), (28_60, 3000)]
        assert "A" not in {breach.dealer for breach in live.market.breaches}


@pytest.mark.parametrize(
    ("second_row", "outcome"),
    [("7014,95,99,", None), ("7014,90,99,", "7014 spread is 9.10%"), ("7014,abc,99,", "q.csv, row 3, column 報買價")],
)
async def test_opening_quotes_from_a_file_go_whole_or_not_at_all(tmp_path, monkeypatch, second_row, outcome):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "q.csv").write_text(f"代號,報買價,報賣價,報買量\n7001,27.5,28,5000\n{second_row}\n", encoding="cp950")
    async with live_venue("08:45:00", quotes=()) as live, seated(live) as seat:
        seat.bursts("o", "tab", *"q.csv", "enter")
        if outcome:
            await seat.sees("messages", "Nothing quoted", outcome)
            assert mine(live, "7001") == [None, None]
        else:
            await seat.confirms("Quote 2 stocks?")
            await until(lambda: mine(live, "7001") == [(27_50, 5000), (28_00, 3000)])


async def test_the_ladder_holds_still_and_part_of_an_order_can_be_clicked(live):
    order = await live.enter("7001", "sell", "28.10", 5000)
    async with seated(live) as seat:
        await seat.press("2")
        await seat.sees("ladder", "28.10 5,000", "me 27.50 / 28.90")
        await seat.press("down", "down")
        await seat.sees("preview", "BUY 5,000")
        rows = seat.app.desk.lit().in_view()
        await live.do("B", quote("7001", "25.00", "25.60"))
        await seat.sees("ladder", "best 27.50 / 25.60")
        assert seat.app.desk.lit().in_view() == rows
        await seat.press("F", "up")
        await seat.sees("form", "BUY 2,000 shares", "leftover bid also buys 1,000")
        await seat.press("enter")
        await until(lambda: live.market.fills)
    assert [(trade.order, trade.qty) for trade in live.market.fills] == [(order, 2000), (order, 1000)]


async def test_positions_the_blotter_and_breaches(live):
    await live.do("B", Withdraw("7001"))
    await live.enter("7001", "sell", "27.50", 2000)
    await live.enter("7001", "buy", "28.90", 1000)
    await live.do("A", Withdraw("7014"))
    live.jump(181)
    async with seated(live) as seat:
        await seat.press("4")
        # 102,000 shares cost 2,855,000, so 1,000 sold for 28,900 make 909.80, less tax of 86 and a fee of 2.
        # The other 101,000 cost 2,827,009.80 and are worth 2,848,200, less tax of 8,544 and a fee of 92.
        await seat.sees("positions", "7001 青禾生技 101,000 +1,000 27.99 28.20 +822 +12,554 88")
        await seat.press("5")
        await seat.sees("blotter", "7001 青禾生技 sold 28.90 1,000 28,900 auto K", "bought 27.50 2,000 55,000")
        await seat.press("6")
        await seat.sees("breaches", "7014 Alder late requote")


async def test_low_stock_is_flagged():
    async with live_venue(inventory=5000) as live, seated(live) as seat:
        await seat.sees("stocks", "L7014")
        await seat.press("4")
        await seat.sees("positions", "low stock")


async def test_past_a_limit_a_click_takes_a_deliberate_confirmation(live):
    await live.enter("7001", "sell", "27.90", 2000)
    async with seated(live) as seat:
        seat.bursts("L", *"50,000", "tab", "tab", *"2.5", "enter")
        await until(
            lambda: live.market.dealers["A"].safety == Safety(max_click_amount=50_000_00, max_quote_move_ppm=25_000)
        )
        await seat.sees("preview", "over your limit")
        await seat.press("f")
        await seat.sees("form", "NT$55,800, over your limit of NT$50,000")
        seat.bursts("f", "f", "escape")
        await seat.rests()
        assert not live.market.fills
        await seat.press("f")
        await seat.confirms("Approve")
        await seat.sees("messages", "Filled")


async def test_the_kill_switch_shows_its_clocks_and_stops_the_auto_quoter(live):
    async with seated(live) as seat:
        await seat.press("a")
        await seat.sees("header", "1 auto")
        await seat.press("f12")
        await seat.sees("header", "KILLED", "2 requotes")
        await seat.press("r")
        await seat.sees("messages", "the kill switch is on")
        await seat.press("f12")
        await seat.confirms("Reset the kill switch?")
        await until(lambda: not live.market.dealers["A"].safety.killed)
        assert mine(live, "7001") == [None, None]
        assert not seat.app.desk.auto


@pytest.mark.parametrize("opened", ["e", "/", "?"])
async def test_the_kill_switch_works_whatever_is_open(live, opened):
    async with seated(live) as seat:
        await seat.press(opened, "f12")
        await seat.sees("header", "KILLED")
        assert (seat.panel("form"), len(seat.app.screen_stack)) == ([], 1)


async def test_a_quote_far_from_the_market_is_confirmed_first(live):
    async with seated(live) as seat:
        seat.bursts("e", *"275", "tab", "tab", *"280", "enter", "enter")
        await seat.sees("form", "275.00 is +875.2% from the market's 28.20")
        assert mine(live, "7001")[0][0] == 27_50
        await seat.confirms()
        await until(lambda: mine(live, "7001")[0][0] == 275_00)


async def test_the_auto_quoter_is_set_up_by_form_warns_near_a_limit_and_yields_to_the_hand(live):
    await live.do("A", SetSafety(max_position=105_000))
    async with seated(live) as seat:
        seat.bursts("A", "down", "tab", "2", "enter")
        await seat.sees("header", "2 auto")
        await seat.sees("messages", "near your position limit")
        await until(lambda: mine(live, "7001") == [(27_10, 3000), (28_50, 3000)])
        await seat.press("]")
        await seat.sees("header", "1 auto")
