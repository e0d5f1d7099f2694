"""The real workstation against a real server, over a socket."""

import asyncio

import pytest
from rich.cells import cell_len

from clickfill_protocol import HaltTrading, Withdraw
from tests.support.desks import SIZES, fills, seated
from tests.support.live import live_venue, until
from tests.support.markets import quote
from tests.support.wires import Proxy


@pytest.mark.parametrize("size", SIZES)
async def test_an_order_arrives_and_one_key_fills_it(live, size):
    async with seated(live, size=size) as seat:
        order = await live.enter("7001", "sell", "27.90", 1000)
        await seat.sees("preview", "BUY 1,000 shares of 7001", "at 27.90, 1 order = NT$27,900")
        await seat.sees("preview", "then quote 27.90 x 2,000 / 28.90 x 3,000", "position 101,000 (+1,000)")
        await seat.press("f")
        await seat.sees("tape", "sold 27.90 1,000 me")
        await seat.sees("messages", "Filled: 7001 青禾生技 bought 1,000 at 27.90")
        await seat.sees("quotes", "2,000 27.90* 28.90* 3,000")
    broker = await live.client("K")
    await until(lambda: broker.market.fills)
    assert fills(broker.market) == [(order, "A", 27_90, 1000, "click")]


async def test_a_sweep_is_marked_previewed_and_filled_at_one_price(live):
    terms = [("27.90", 1000), ("28.50", 5000), ("28.85", 1000), ("28.85", 2000)]
    orders = [await live.enter("7001", "sell", price, qty) for price, qty in terms]
    async with seated(live) as seat:
        await seat.press("down", "down")
        await seat.sees("preview", "BUY 7,000 shares", "3 orders = NT$201,950", "requote bid within 3:00")
        assert [line[0] for line in seat.panel("orders")[2:6]] == ["+", "+", ">", "7"]
        await seat.press("f")
        await seat.sees("clocks", "REQUOTE 7001")
    assert fills(live.market) == [
        (order, "A", 28_85, qty, "click") for order, qty in zip(orders, (1000, 5000, 1000), strict=False)
    ]


@pytest.mark.parametrize("size", SIZES)
async def test_the_preview_says_what_the_leftover_quote_would_fill(live, size):
    first, second = await live.enter("7001", "sell", "28.00", 1000), await live.enter("7001", "sell", "28.00", 4000)
    async with seated(live, size=size) as seat:
        await seat.press("home")
        await seat.sees("preview", "your leftover bid also buys 2,000 at 28.00; requote bid within 3:00")
        await seat.rests()
        await seat.press("f")
        await until(lambda: live.market.fills)
    assert fills(live.market) == [(first, "A", 28_00, 1000, "click"), (second, "A", 28_00, 2000, "auto")]


async def test_two_dealers_race_and_exactly_one_gets_the_order(live):
    order = await live.enter("7001", "sell", "27.90", 1000)
    async with seated(live, "A") as alder, seated(live, "B") as birch:
        for seat in (alder, birch):
            await seat.sees("preview", "BUY 1,000")
        await asyncio.gather(alder.press("f"), birch.press("f"))
        await until(lambda: live.market.fills)
        winner, loser = (alder, birch) if live.market.fills[0].dealer == "A" else (birch, alder)
        await winner.sees("orders", "filled by you")
        await loser.sees("orders", "filled by a rival")
        assert not loser.client.market.fills
    assert [trade.order for trade in live.market.fills] == [order]


@pytest.mark.parametrize("size", SIZES)
async def test_a_halt_is_unmistakable_and_takes_no_click(live, size):
    await live.do("B", Withdraw("7001"))
    await live.do("A", quote("7001", "42.00", "43.00"))
    await live.enter("7001", "sell", "42.10", 1000)
    async with seated(live, size=size) as seat:
        await seat.press("home")
        await live.enter("7001", "buy", "43.00", 1000)
        await seat.sees("stocks", "7001 青禾生技 HALTED", "+53.6%")
        await seat.sees("quotes", "HALTED 09:01 +53.6%")
        await seat.sees("header", "1 halted")
        await seat.sees("preview", "Cannot fill: 7001 is halted")
        await live.do("OP", HaltTrading("a fault"))
        await seat.sees("header", "MARKET HALTED")


async def test_crossed_quotes_warn_both_desks(live):
    await live.do("B", quote("7001", "29.00", "30.00"))
    for firm, rival in (("A", "Birch"), ("B", "Alder")):
        async with seated(live, firm) as seat:
            await seat.sees("quotes", f"Your quote crosses {rival}'s")


@pytest.mark.parametrize("size", [*SIZES, (200, 60), (40, 10), (10, 3)])
async def test_every_line_fills_its_panel_exactly_at_any_size(live, size):
    await live.enter("7001", "sell", "27.50", 1000)
    await live.enter("7001", "sell", "27.90", 1000)
    async with seated(live) as seat:
        await seat.pilot.resize_terminal(*size)
        for page in "123456":
            await seat.press(page, "down", "e", "escape", ":", "escape")
            await seat.pilot.pause()
            for panel in seat.app.desk.shown():
                assert {cell_len(panel.render_line(y).text) for y in range(panel.size.height)} <= {panel.size.width}


async def test_before_the_open_a_dealer_quotes_and_sees_no_rival():
    async with live_venue("08:45:00") as live, seated(live) as seat:
        await seat.sees("header", "PRE-OPEN")
        await seat.sees("quotes", "Birch - - - -")
        live.jump("09:00:00")
        await seat.sees("quotes", "Birch 3,000 27.50* 28.90* 3,000")


async def test_a_stale_screen_says_so_takes_no_click_and_settles_what_was_unknown(live):
    first, second = [
        await live.enter(symbol, "sell", price, 1000) for symbol, price in (("7001", "27.60"), ("7014", "97.40"))
    ]
    async with Proxy(live.url) as proxy, seated(live, url=proxy.url) as seat:
        proxy.losing.add("down")
        await seat.press("f")
        await until(lambda: first not in live.market.orders)
        proxy.refusing = True
        proxy.cut()
        await seat.sees("header", "STALE")
        await seat.sees("preview", "This screen is stale", "UNKNOWN")
        await seat.press("down", "f")
        proxy.refusing = False
        await seat.sees("messages", "you had 1 fill.")
        await seat.sees("tape", "sold 27.60 1,000 me")
        await seat.sees("preview", "7014")
    assert second in live.market.orders


async def test_keys_typed_ahead_act_in_the_order_typed(live):
    await live.enter("7001", "sell", "27.60", 1000)
    aimed = await live.enter("7001", "buy", "28.30", 1000)
    async with seated(live) as seat:
        seat.bursts("down", "f")
        await seat.sees("messages", "Filled")
        seat.bursts("right", "e", *"96", "tab", *"4k", "tab", *"100.5", "enter")
        await seat.sees("quotes", "4,000 96.00* 100.50")
    assert [trade.order for trade in live.market.fills] == [aimed]
