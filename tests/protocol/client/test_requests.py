"""Which commands go again once a lost link is back, and which never do."""

import asyncio

import pytest

from clickfill_protocol import FillPair, Refusal, connect
from tests.support.live import until
from tests.support.markets import order
from tests.support.wires import Proxy


async def lost_on_the_way(proxy, sending):
    proxy.losing.add("up")
    task = asyncio.create_task(sending)
    await until(lambda: proxy.lost)
    proxy.refusing = True
    proxy.cut()
    return task


@pytest.mark.parametrize(
    ("firm", "command", "retry"), [("A", FillPair("7014"), True), ("K", order("7001", "sell", "27.50", 1000), False)]
)
async def test_a_pair_or_a_command_without_retry_is_never_sent_late(live, firm, command, retry):
    await live.enter("7014", "sell", "96.00", 1000)
    await live.enter("7014", "buy", "99.50", 1000)
    async with Proxy(live.url) as proxy, connect(proxy.url, live.tokens[firm]) as client:
        sending = await lost_on_the_way(proxy, client.send(command, retry=retry))
        proxy.refusing = False
        with pytest.raises(Refusal) as caught:
            await sending
    assert (caught.value.code, len(live.market.fills)) == ("not_received", 0)


async def test_an_order_that_did_not_get_through_is_not_sent_on_another_day(site):
    async with (
        site.served("09:01:00") as live,
        Proxy(live.url) as proxy,
        connect(proxy.url, site.tokens["K"]) as broker,
    ):
        sending = await lost_on_the_way(proxy, broker.send(order("7001", "buy", "27.00", 1000)))
        live.jump("2026-05-26T09:01")
        proxy.refusing = False
        with pytest.raises(Refusal) as caught:
            await sending
        assert (caught.value.code, live.market.orders) == ("not_received", {})
