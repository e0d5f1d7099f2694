"""An order's quantities once its trades are cancelled or changed. `Peer` checks that each report's own add up."""

import random
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field

import pytest

from clickfill_protocol import Amend, Click, Consent, Correct
from tests.support.fix import gateway, has
from tests.support.markets import quote


@pytest.fixture(autouse=True)
def paused(live):
    live.venue.clock.speed = 0


async def click(live, order, qty):
    """Return the trade's id. The dealer quotes again, since a click moves its quote."""
    await live.do("A", Click(order, qty))
    await live.do("A", quote("7001", "27.50", "28.90"))
    return live.market.fills[-1].id


async def correct(live, trade, qty):
    """Change the trade's quantity, or cancel it if that is 0."""
    await live.do("K", Correct(trade, "change", qty=qty) if qty else Correct(trade, "cancel"))
    await live.do("A", Consent(trade))


async def partly_filled(live, peer):
    peer.enter("a", qty=10_000)
    order = int((await peer.expect("150=0"))[37])
    trade = await click(live, order, 3000)
    await peer.expect("150=F|38=10000|14=3000|151=7000")
    return order, trade


async def test_a_cancelled_trade_restates_its_order_and_a_replace_acts_on_the_new_figures(live, peer):
    order, trade = await partly_filled(live, peer)
    await correct(live, trade, 0)
    await peer.expect("150=H|38=7000|14=0|151=7000", "150=D|378=5|39=0|11=a|38=7000|14=0|151=7000|58=corrected:")
    peer.replace("b", "a", "28.00", 10_000)
    await peer.expect("35=9|58=bad_quantity:")
    peer.replace("c", "a", "28.05", 7000)
    await peer.expect("150=5|38=7000|151=7000")
    peer.replace("d", "c", "28.05", 3000)
    await peer.expect("150=5|39=0|38=3000|14=0|151=3000")
    assert live.market.orders[order].open == 3000


async def test_a_trade_changed_upwards_raises_its_orders_total(live, peer):
    order, trade = await partly_filled(live, peer)
    await correct(live, trade, 9000)
    await peer.expect("150=G|38=16000|14=9000|151=7000", "150=D|378=8|39=1|38=16000")
    await click(live, order, 7000)
    await peer.expect("150=F|39=2|38=16000|14=16000|151=0")
    await correct(live, trade, 10_000)
    await peer.expect("150=G|39=2|38=17000|14=17000", "150=D|39=2|38=17000")
    await correct(live, trade, 0)
    await peer.expect("150=H|39=3|38=17000|14=7000|151=0")
    await peer.expect_nothing()


async def test_an_order_that_an_earlier_release_stored_with_the_venues_total_is_put_right(live, tmp_path):
    async with gateway(live, tmp_path / "fix") as door:
        peer = await door.logged_on()
        order, trade = await partly_filled(live, peer)
        await correct(live, trade, 0)
        await peer.expect("150=H", "150=D")
        await peer.log_out()
    with closing(sqlite3.connect(tmp_path / "fix" / "fix.db")) as db, db:
        [[body]] = db.execute("SELECT body FROM orders")
        assert b'"qty":7000' in body
        db.execute("UPDATE orders SET body = ?", [body.replace(b'"qty":7000', b'"qty":10000')])
    async with gateway(live, tmp_path / "fix", door.port):
        has(await peer.log_on(), "35=A")
        peer.send("H", "11=a|54=1")
        peer.replace("b", "a", "28.00", 3000)
        await peer.expect("150=I|38=7000|151=7000", "150=5|38=3000|151=3000")
        assert live.market.orders[order].open == 3000
        peer.close()


@dataclass
class Expected:
    """The test's own record of an order. `trades` has the quantity of each that stands, by id."""

    id: int
    name: str
    open: int
    trades: dict = field(default_factory=dict)

    @property
    def filled(self):
        return sum(self.trades.values())


async def take_a_step(live, peer, rng, order, name):
    choices = ["fill", "fill", "replace", "reduce"] * bool(order.open) + ["cancel", "change"] * bool(order.trades)
    what = rng.choice(choices or ["nothing"])
    if what == "fill":
        qty = min(order.open, 1000 * rng.randint(3, 6))
        order.trades[await click(live, order.id, qty)] = qty
        order.open -= qty
    elif what == "replace":
        order.open = max(0, order.open - 1000 * rng.randint(0, 6))
        peer.replace(name, order.name, "28.00", order.filled + order.open)
        order.name = name
    elif what == "reduce" and order.open > 1000:
        await live.do("K", Amend(order.id, reduce_by=1000))
        order.open -= 1000
    elif what == "cancel":
        del order.trades[trade := rng.choice(list(order.trades))]
        await correct(live, trade, 0)
    elif what == "change":
        order.trades[trade := rng.choice(list(order.trades))] = 1000 * rng.randint(1, 12)
        await correct(live, trade, order.trades[trade])


@pytest.mark.parametrize("seed", range(3))
async def test_quantities_agree_through_fills_replaces_and_corrections(live, peer, seed):
    rng, seen = random.Random(seed), Counter()
    for number in range(8):
        peer.enter(number, side=rng.choice("12"), qty=(total := 1000 * rng.randint(5, 25)))
        order = Expected(int((await peer.expect("150=0"))[37]), str(number), total)
        for step in range(12):
            await take_a_step(live, peer, rng, order, f"{number}-{step}")
            peer.send("H", f"11={order.name}|54=1")
            while (report := await peer.next()).get(150) != "I":
                seen[has(report, "35=8")[150]] += 1
                total = int(report[38]) if report[150] in "5D" else total
            # A client that takes the total only from replaces and restatements has the right one.
            has(report, f"38={total}|14={order.filled}|151={order.open}")
            resting = live.market.orders.get(order.id)
            assert (resting.open if resting else 0) == order.open
        if order.open:
            peer.cancel(f"{number}-end", order.name)
            await peer.expect("150=4")
    assert set(seen) >= set("5DFGH")
