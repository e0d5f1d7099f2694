from contextlib import suppress
from types import SimpleNamespace

from clickfill_protocol import Click, Refusal, plan_click
from clickfill_server.engine import Engine
from clickfill_tui.dealer.edge import plan_edge
from clickfill_tui.dealer.orders import Orders
from clickfill_tui.palette import Palette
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
