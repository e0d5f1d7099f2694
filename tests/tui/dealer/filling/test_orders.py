from contextlib import suppress
from types import SimpleNamespace

import pytest

from clickfill_protocol import Cancel, Click, Refusal, plan_click
from clickfill_protocol.rules.plans import net_edge
from clickfill_server.engine import Engine
from clickfill_tui.dealer.filling.orders import Orders
from clickfill_tui.dealer.profit import plan_edge
from clickfill_tui.widgets.palette import Palette
from tests.support.desks import fills, seated
from tests.support.live import until
from tests.support.markets import ACTORS
from tests.support.random_day import random_commands, random_opening
from tests.support.venues import quote_all


def test_the_best_order_is_the_one_that_planning_every_click_would_find():
    engine = Engine(random_opening(3), lambda update: None)
    market, found = engine.market, 0
    orders = Orders(Palette("dark", "red"), SimpleNamespace(market=market, firm="A"))
    orders.load(market.books_of("A"))
    for now, sender, command in random_commands(3, market, 1000):
        with suppress(Refusal):
            engine.execute(ACTORS[sender], command, now)
        gains = {None: 0}
        for order in market.orders.values():
            book = market.books[order.symbol]
            if net_edge(book.rules, book.value_for("A"), order.side, order.price) <= 0:
                continue
            with suppress(Refusal):
                gains[order] = plan_edge(market.books[order.symbol], "A", plan_click(market, "A", Click(order.id)))
        assert gains[orders.best()] == max(gains.values())
        found += orders.best() is not None
    assert found > 20


@pytest.mark.parametrize(("seconds", "alone", "takes"), [(1.9, True, False), (2, True, True), (60, False, False)])
async def test_an_arrival_takes_the_cursor_only_when_alone_and_2_seconds_after_the_last_order_went(
    live, monkeypatch, seconds, alone, takes
):
    now = 0
    monkeypatch.setattr("clickfill_tui.dealer.filling.orders.time", SimpleNamespace(monotonic=lambda: now))
    gone = await live.enter("7001", "sell", "27.60", 1000)
    if not alone:
        await live.enter("7001", "sell", "28.50", 1000)
    async with seated(live) as seat:
        await live.do("K", Cancel(gone))
        await seat.sees("orders", "cancelled")
        now = seconds
        arrival = await live.enter("7014", "sell", "96.00", 1000)
        await seat.sees("orders", "96.00")
        assert seat.app.desk.orders.cursor == (arrival if takes else gone)


@pytest.mark.parametrize("leaves", [("K", Cancel), ("B", Click)])
async def test_an_order_leaving_under_the_cursor_never_makes_the_key_fill_another(live, leaves):
    aimed, other = await live.enter("7001", "sell", "27.60", 1000), await live.enter("7001", "sell", "28.50", 1000)
    async with seated(live) as seat:
        await seat.sees("preview", "at 27.60")
        await live.do(leaves[0], leaves[1](aimed))
        await seat.sees("preview", "7001 27.60:")
        await live.enter("7014", "sell", "96.00", 1000)
        await seat.rests()
        await seat.press("f")
        await seat.sees("messages", "Nothing filled")
        assert not seat.client.market.fills
        assert other in live.market.orders


async def test_an_arrow_that_stays_on_a_gone_order_keeps_what_became_of_it(live):
    gone = await live.enter("7001", "sell", "27.60", 1000)
    async with seated(live) as seat:
        await live.do("K", Cancel(gone))
        await seat.sees("orders", "cancelled")
        await seat.press("down")
        assert (seat.app.desk.orders.cursor, seat.app.desk.orders.fate) == (gone, "cancelled")


async def test_an_order_arriving_above_the_cursor_does_not_move_it(live):
    aimed = await live.enter("7014", "sell", "96.00", 1000)
    async with seated(live) as seat:
        await live.enter("7001", "sell", "27.60", 1000)
        await seat.sees("orders", "27.60")
        await seat.press("f")
        await until(lambda: live.market.fills)
    assert fills(live.market) == [(aimed, "A", 96_00, 1000, "click")]


async def test_a_replacement_for_the_only_order_does_not_inherit_the_key(live):
    aimed = await live.enter("7001", "sell", "27.90", 1000)
    async with seated(live) as seat:
        await live.do("K", Cancel(aimed))
        await live.enter("7001", "sell", "28.80", 9000)
        await seat.sees("orders", "28.80")
        await seat.press("f")
        await seat.sees("messages", "Nothing filled")
    assert not live.market.fills


async def test_the_cursor_stays_in_view_when_the_terminal_shrinks(live):
    for _ in range(20):
        await live.enter("7001", "sell", "27.90", 1000)
    async with seated(live) as seat:
        await seat.press("end")
        await seat.sees("orders", "20/20", ">7001")
        await seat.pilot.resize_terminal(80, 24)
        await until(lambda: len(seat.panel("orders")) < 10)
        await seat.sees("orders", "20/20", ">7001")


async def test_the_remains_of_an_order_go_with_its_day(site):
    async with site.served("09:01:00") as live:
        await quote_all(live)
        order = await live.enter("7001", "sell", "27.90", 1000)
        async with seated(live) as seat:
            await live.do("K", Cancel(order))
            await seat.sees("orders", "cancelled")
            live.jump("2026-05-26T09:01")
            await seat.sees("orders", "No unreached orders")


async def test_an_order_outside_the_quote_is_listed_only_with_its_stock(live):
    await live.enter("7014", "buy", "90.00", 1000)
    async with seated(live) as seat:
        await seat.sees("orders", "Unreached orders (0)", "1 out of reach in other stocks")
        await seat.press("right")
        await seat.sees("orders", "90.00", "outside")
