"""The keys that fill never do more than the screen showed, by key against a real server."""

import pytest

from clickfill_protocol import Amend
from tests.support.desks import seated
from tests.support.live import until
from tests.support.wires import Proxy


@pytest.fixture
def settling(monkeypatch):
    """Sets how long a change takes to settle, so that no outcome depends on the machine's speed."""
    return lambda seconds: monkeypatch.setattr("clickfill_tui.dealer.filling.orders.SETTLE_SECONDS", seconds)


@pytest.fixture
def slow_link(monkeypatch, settling):
    """A desk that is told nothing goes on trusting its screen."""
    monkeypatch.setattr("clickfill_protocol.client.client._STALE_SECONDS", 60)
    settling(0)


async def outcome(live, proxy, pressing):
    """The server's answer to what a key sent. The link is then mended."""
    before = live.venue.results.copy()
    await pressing
    [answer] = await until(lambda: live.venue.results - before)
    proxy.cut()
    return answer


async def duty(live):
    return [await live.enter("7014", side, price, 1000) for side, price in (("sell", "96.00"), ("buy", "99.50"))]


@pytest.mark.parametrize("key", ["fill", "fill_part"])
@pytest.mark.parametrize("change", ["the price is amended", "an order joins the sweep"])
async def test_the_server_refuses_a_click_that_came_to_mean_more_on_the_way(live, slow_link, key, change):
    aimed = await live.enter("7001", "sell", "28.00", 3000)
    async with Proxy(live.url) as proxy, seated(live, url=proxy.url) as seat:
        await seat.sees("preview", "BUY 3,000 shares", "at 28.00")
        if key == "fill_part":
            seat.bursts(":", *key, "enter")
            await seat.sees("form", "BUY 1,000 shares")
        proxy.losing.add("down")
        if change == "the price is amended":
            await live.do("K", Amend(aimed, price=28_80))
        else:
            await live.enter("7001", "sell", "27.90", 50_000)
        assert await outcome(live, proxy, seat.press("f" if key == "fill" else "enter")) == "stale_click"
        await seat.sees("messages", "Refused")
    assert not live.market.fills


@pytest.mark.parametrize("change", ["the sell is amended", "the buy is amended", "more orders pair off"])
async def test_the_server_refuses_a_pair_that_came_to_mean_more_on_the_way(live, slow_link, change):
    sell, buy = await duty(live)
    async with Proxy(live.url) as proxy, seated(live, url=proxy.url) as seat:
        await seat.sees("clocks", "DUTY 7014 p buy 1,000")
        proxy.losing.add("down")
        if change == "more orders pair off":
            await duty(live)
        else:
            await live.do("K", Amend(sell, price=96_20) if "sell" in change else Amend(buy, price=99_30))
        assert await outcome(live, proxy, seat.press("p")) == "stale_click"
        await seat.sees("messages", "Refused")
    assert not live.market.fills


async def test_the_pair_key_fills_nothing_until_a_new_duty_has_settled(live, settling):
    settling(60)
    async with seated(live) as seat:
        await duty(live)
        await seat.sees("clocks", "DUTY 7014")
        await seat.press("p")
        await seat.sees("messages", "it changed just as you pressed")
    assert not live.market.fills


async def test_an_order_that_arrives_just_before_it_is_picked_must_settle_too(live, settling, monkeypatch):
    settling(60)
    monkeypatch.setattr("clickfill_tui.dealer.filling.orders._NEW_SECONDS", 60)
    await live.enter("7001", "sell", "28.10", 1000)
    async with seated(live) as seat:
        await live.enter("7014", "sell", "95.50", 9000)
        await seat.sees("orders", "95.50")
        await seat.press("space", "f")
        await seat.sees("messages", "it changed just as you pressed")
    assert not live.market.fills


async def test_a_part_is_not_filled_until_its_grown_preview_has_settled(live, settling):
    settling(60)
    await live.enter("7001", "sell", "28.00", 3000)
    async with seated(live) as seat:
        seat.bursts(":", *"fill_part", "enter")
        await seat.sees("form", "BUY 1,000 shares")
        await live.enter("7001", "sell", "27.90", 4000)
        await seat.sees("form", "BUY 5,000 shares")
        await seat.press("enter")
        assert seat.panel("form")
        settling(0)
        await seat.press("enter")
        await seat.sees("messages", "bought 5,000 at 28.00")
