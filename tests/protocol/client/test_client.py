import asyncio

import pytest

from clickfill_protocol import Click, Disconnected, NewOrder, Refusal, SetQuote, Traded, connect
from clickfill_protocol.client.link import Address
from tests.support.live import until
from tests.support.markets import order
from tests.support.wires import Proxy


async def test_the_replica_shows_a_command_by_the_time_it_is_answered(live):
    broker = await live.client("K")
    answer = await broker.send(order("7001", "sell", "27.90", 1000, ref="r1", account="123"))
    assert broker.market.orders[answer.order] == live.market.orders[answer.order]


async def test_pipelined_commands_each_get_their_own_answer(live):
    broker = await live.client("K")
    sent = [broker.send(order("7001", "sell", "28.00", qty)) for qty in (5, 0, 7)]
    first, refused, third = await asyncio.gather(*sent, return_exceptions=True)
    assert (broker.market.orders[first.order].qty, broker.market.orders[third.order].qty) == (5, 7)
    assert refused.code == "bad_quantity"


async def test_of_two_racing_clicks_exactly_one_fills(live):
    dealers = [await live.client(firm) for firm in "AB"]
    for _ in range(20):
        resting = await live.enter("7014", "sell", f"{96 + len(live.market.fills) / 10:.1f}", 1)
        answers = await asyncio.gather(*(dealer.send(Click(resting)) for dealer in dealers), return_exceptions=True)
        assert [answer.code for answer in answers if isinstance(answer, Refusal)] == ["unknown_order"]
        dealers.reverse()
    assert len(live.market.fills) == 20


async def test_updates_come_in_sequence_and_whole(live):
    updates = (await live.client("V")).updates()
    await live.enter("7001", "sell", "27.50", 4000)
    await live.enter("7001", "buy", "28.90", 1)
    first, second = await anext(updates), await anext(updates)
    assert first.seq < second.seq
    assert [event.trade.qty for event in first.events if isinstance(event, Traded)] == [3000, 1000]


@pytest.mark.parametrize(
    "command",
    [
        SetQuote("7001", 27.5, 3000),
        SetQuote("7001", "27.50", 3000),
        NewOrder("7001", "buy", 2800, 10**50),
        NewOrder("7001", "buy", 2800, 1, ref="x" * 100_000),
    ],
)
async def test_a_malformed_command_is_refused_and_the_connection_lives(live, command):
    client = await live.client("K")
    with pytest.raises(Refusal) as caught:
        await client.send(command)
    assert caught.value.code == "bad_request"
    assert await live.enter("7001", "sell", "28.00", 1)


async def test_a_wrong_token_is_named(live):
    with pytest.raises(Disconnected) as caught:
        async with connect(live.url, "wrong"):
            pass
    assert caught.value.code == "bad_token"


@pytest.mark.parametrize("lost", ["up", "down"])
async def test_an_order_under_way_when_the_line_is_cut_takes_effect_once(live, lost):
    async with Proxy(live.url) as proxy, connect(proxy.url, live.tokens["K"]) as broker:
        proxy.losing.add(lost)
        sending = asyncio.create_task(broker.send(order("7001", "sell", "27.50", 1000)))
        await until(lambda: proxy.lost)
        proxy.cut()
        assert (await sending).order == broker.market.fills[0].order
    assert len(live.market.fills) == 1


@pytest.mark.parametrize(("lost", "outcome"), [("up", "not_received"), ("down", "filled")])
async def test_a_click_is_settled_but_never_sent_late(live, lost, outcome):
    resting = await live.enter("7001", "sell", "27.90", 1000)
    async with Proxy(live.url) as proxy, connect(proxy.url, live.tokens["A"]) as dealer:
        proxy.losing.add(lost)
        clicking = asyncio.create_task(dealer.send(Click(resting)))
        await until(lambda: live.market.fills if lost == "down" else proxy.lost)
        proxy.refusing = True
        proxy.cut()
        await until(lambda: dealer.stale)
        with pytest.raises(Refusal) as caught:
            await dealer.send(Click(resting))
        assert (caught.value.code, clicking.done()) == ("not_sent", False)
        proxy.refusing = False
        [answer] = await asyncio.gather(clicking, return_exceptions=True)
        assert getattr(answer, "code", "filled") == outcome
        assert len(dealer.market.fills) == len(live.market.fills) == (outcome == "filled")


@pytest.mark.parametrize(
    "url",
    [
        "venue.invalid:1",
        "http://127.0.0.1",
        "ws://venue.invalid",
        "ws://127.0.0.1:1/?token=SECRET",
        "ws://[",
        "ws://a:SECRET@127.0.0.1",
    ],
)
def test_a_url_that_is_wrong_or_would_expose_the_token_is_refused_before_dialling(url):
    with pytest.raises(Disconnected) as caught:
        Address(url, None, insecure=False)
    assert caught.value.code == "bad_url"
    assert "SECRET" not in str(caught.value)
