"""Exactly once, with the line to the venue failing at each of the moments that matter."""

from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest

from clickfill_protocol import Amend, Click, Consent, Correct, HaltTrading, Resume
from clickfill_server.fix.orders import intake, relay
from clickfill_server.venue import recordings
from tests.support.fix import gateway, has
from tests.support.live import until
from tests.support.markets import quote
from tests.support.venues import Site, quote_all
from tests.support.wires import Proxy


@pytest.fixture
async def line(live):
    async with Proxy(live.url) as proxy:
        yield proxy


@pytest.fixture
def reopened(live, line, tmp_path):
    """A gateway behind the line, and the same client, logged on."""
    peers = []

    @asynccontextmanager
    async def opened():
        async with gateway(SimpleNamespace(url=line.url, tokens=live.tokens), tmp_path / "fix") as door:
            peer = door.peer()
            peer.seq = peers[-1].seq if peers else 1
            peers.append(peer)
            has(await peer.log_on(), "35=A")
            yield peer
        line.cut()

    return opened


@pytest.mark.parametrize("lost", ["up", "down"])
async def test_a_command_in_doubt_takes_effect_once_after_a_restart(live, line, reopened, lost):
    async with reopened() as peer:
        peer.enter("a", qty=5000)
        order = int(has(await peer.next_report(), "150=0")[37])
        line.losing.add(lost)
        peer.replace("b", "a", "28.00", 4000)
        peer.enter("c")
        await until(lambda: line.lost if lost == "up" else len(live.market.orders) == 2)
    await live.do("K", Amend(order, reduce_by=500))
    async with reopened() as peer:
        own, desks = ["150=5|11=b|41=a|58=", "150=0|11=c"], ["150=5|41=|58=elsewhere:"]
        await peer.expect(*(own + desks if lost == "down" else desks + own))
        await peer.expect_nothing()
    assert sorted(order.qty for order in live.market.orders.values()) == [1000, 3500]


@pytest.mark.parametrize(("lost", "told"), [("up", ["150=8|103=8|58=not_received:"]), ("down", ["150=0", "150=C"])])
async def test_an_earlier_days_command_is_settled_and_never_sent_again(live, line, reopened, lost, told):
    async with reopened() as peer:
        await peer.expect("35=h")
        line.losing.add(lost)
        peer.enter("a")
        await until(lambda: line.lost)
        peer.enter("unsent")
        peer.send("1", "112=taken")
        await peer.expect("35=0")
    live.jump("2026-05-26T09:01:00")
    async with reopened() as peer:
        for text in (*told, "11=unsent|150=8|58=not_received:"):
            has(await peer.next_report(), text)
    assert not live.market.orders


async def test_orders_wait_while_the_line_is_down(live, line, reopened):
    async with reopened() as peer:
        await peer.expect("35=h|340=2")
        line.refusing = True
        line.cut()
        await peer.expect("35=h|340=0")
        peer.enter("a")
        peer.send("1", "112=taken")
        await peer.expect("35=0")
        line.refusing = False
        await peer.expect("35=h|340=2", "150=0")


async def test_a_burst_is_slowed_and_not_refused(live, peer, monkeypatch):
    monkeypatch.setattr(relay, "_READ_AHEAD", 10)
    monkeypatch.setattr(intake, "MOST_WAITING", 60)
    for name in range(150):
        peer.enter(name)
        peer.cancel(f"c{name}", name)
    await peer.expect(*150 * ["150=0", "150=4"])


async def test_what_a_client_sent_before_it_left_is_carried_out_and_kept_for_it(live, peer):
    peer.enter("a", price="28.90")
    await peer.log_out()
    await until(lambda: live.market.fills)
    peer.seq = 1
    await peer.log_on("141=Y")
    for text in ("150=0", "150=F"):
        has(await peer.next_report(), text)


async def test_days_away_are_reported_in_order(live, peer, monkeypatch):
    monkeypatch.setattr(recordings, "_PAGE_RECORDS", 3)
    peer.enter("a", qty=9000)
    order = int((await peer.expect("150=0"))[37])
    await peer.log_out()
    await live.do("A", Click(order, 3000))
    await live.do("A", quote("7001", "27.50", "28.90"))
    await live.do("K", Amend(order, reduce_by=1000))
    await live.do("OP", HaltTrading("news", "7001"))
    await live.do("OP", Resume("out", "7001"))
    trade = live.market.fills[0].id
    live.jump("2026-05-26T09:01:00")
    await live.do("K", Correct(trade, "cancel"))
    await live.do("A", Consent(trade))
    live.jump("2026-06-01T08:40:00")
    await peer.log_on()
    await peer.expect("150=F", "150=5|151=5000", "326=2", "326=3", "150=C|14=3000", "340=3|336=20260525")
    await peer.expect("340=3|336=20260526", "340=4", "340=2", f"150=H|19={trade}|39=C|14=0", "340=3")
    await peer.expect("340=3|336=20260601", "340=4")
    await peer.expect_nothing()


async def test_a_state_that_is_ahead_of_the_venue_is_refused(live, tmp_path):
    other = Site(tmp_path / "other")
    async with other.served("2026-05-26T09:01:00") as later, gateway(later, tmp_path / "fix") as door:
        await quote_all(later)
        await (await door.logged_on()).log_out()
    async with gateway(live, tmp_path / "fix") as door:
        await (peer := door.peer()).log_on("141=Y")
        await peer.expect("35=5|58=other_venue:")
