from contextlib import suppress
from types import SimpleNamespace

import pytest

from clickfill_protocol import Cancel, Click, Refusal, plan_click
from clickfill_server.engine import Engine
from clickfill_tui.dealer.edge import plan_edge
from clickfill_tui.dealer.orders import Orders
from clickfill_tui.palette import Palette
from tests.support.desks import seated
from tests.support.markets import ACTORS
from tests.support.random_day import random_commands, random_opening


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
            with suppress(Refusal):
                gains[order] = plan_edge(market.books[order.symbol], plan_click(market, "A", Click(order.id)))
        assert gains[orders.best()] == max(gains.values())
        found += orders.best() is not None
    assert found > 20


@pytest.mark.parametrize(("seconds", "alone", "takes"), [(1.9, True, False), (2, True, True), (60, False, False)])
async def test_an_arrival_takes_the_cursor_only_when_alone_and_2_seconds_after_the_last_order_went(
    live, monkeypatch, seconds, alone, takes
):
    now = 0
    monkeypatch.setattr("clickfill_tui.dealer.orders.time", SimpleNamespace(monotonic=lambda: now))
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
