"""It looks again only at what has changed, so it is held to a listing made afresh."""

from contextlib import suppress

import pytest

from clickfill_protocol import Refusal
from clickfill_server.engine import Engine
from clickfill_tui.dealer.filling.orders import OrderSorter
from tests.support.markets import ACTORS
from tests.support.random_day import random_commands, random_opening


@pytest.mark.parametrize("seed", range(4))
def test_it_is_always_every_order_in_its_place(seed):
    engine = Engine(random_opening(seed), lambda update: None)
    market, gains = engine.market, 0
    kept, fresh = OrderSorter(market, "A"), OrderSorter(market, "A")
    kept.load(market.books_of("A"))
    for now, sender, command in random_commands(seed, market, 500):
        with suppress(Refusal):
            engine.execute(ACTORS[sender], command, now)
        fresh.load(market.books_of("A"))
        orders = sorted((o for o in market.orders.values() if "A" in market.books[o.symbol].quotes), key=fresh.place)
        assert kept.ids("7001") == [order.id for order in orders if fresh.inside(order) or order.symbol == "7001"]
        assert kept.count() == len(orders)
        assert list(kept.clickable()) == [order.id for order in orders if fresh.inside(order)]
        assert kept.gaining() == fresh.gaining()
        gains += len(kept.gaining())
    assert gains
