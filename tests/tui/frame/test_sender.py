"""A stale desk sends nothing and queues nothing, bar the kill switch."""

from tests.support.desks import mine, seated
from tests.support.live import until
from tests.support.wires import Proxy


async def test_a_desk_whose_server_has_gone_silent_says_so_and_sends_nothing(live):
    await live.enter("7001", "sell", "27.90", 1000)
    async with Proxy(live.url) as proxy, seated(live, url=proxy.url) as seat:
        proxy.losing.add("down")
        await seat.sees("header", "STALE")
        assert not seat.client.disconnected
        await seat.press("f")
        await seat.sees("messages", "The server has gone silent", "sends nothing")
        proxy.cut()
        await until(lambda: not seat.client.stale)
    assert not live.market.fills


async def test_a_quote_lost_with_the_link_is_not_sent_once_it_is_back(live):
    async with Proxy(live.url) as proxy, seated(live, url=proxy.url) as seat:
        proxy.losing.add("up")
        await seat.press("]")
        await until(lambda: proxy.lost)
        proxy.cut()
        await until(lambda: live.venue.results)
    assert (dict(live.venue.results), mine(live, "7001")[0]) == ({"not_received": 1}, (27_50, 3000))


async def test_the_kill_switch_alone_waits_for_the_link(live):
    async with Proxy(live.url) as proxy, seated(live, url=proxy.url) as seat:
        proxy.refusing = True
        proxy.cut()
        await seat.sees("header", "STALE: RECONNECTING")
        await seat.press("]", "f12")
        proxy.refusing = False
        await seat.sees("header", "KILLED")
    assert (dict(live.venue.results), mine(live, "7001")) == ({"accepted": 1}, [None, None])
