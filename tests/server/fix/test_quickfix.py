"""QuickFIX, with its dictionary check on, is told exactly what the venue's reports hold."""

import os

import pytest

from clickfill_protocol import Click, CloseDay, Consent, Correct, HaltTrading, Resume, connect
from tests.support.fix import GatewayProcess, has, stamp
from tests.support.live import until
from tests.support.quickfix import Broker, needs_quickfix, trading_day
from tests.support.standbys import servers_of, urls
from tests.support.venues import Process

pytestmark = [needs_quickfix, pytest.mark.long]
ROUNDS = int(os.environ.get("CLICKFILL_KILLS", "2"))


async def test_an_order_sent_while_the_logon_is_unanswered_waits_for_no_heartbeat(site, tmp_path):
    async with Process(site) as venue, GatewayProcess(venue.url, tmp_path / "fix") as gateway:
        broker = Broker(tmp_path / "broker", gateway.port, site.tokens["K"])
        gateway.freeze()
        await broker.start()
        try:
            await until(lambda: broker.has_numbered("35=A"))
            broker.send(f"35=D|11=early|55=7001|54=1|38=1000|40=2|44=26|60={stamp()}")
            await until(lambda: broker.has_numbered("11=early"))
            gateway.thaw()
            await until(lambda: "early" in broker.answered, gateway.logged)
        finally:
            await broker.kill()
    assert ([report[11] for report in broker.executions("0")], broker.rejects) == (["early"], [])


async def test_a_restatement_and_the_status_of_a_resent_order_pass_the_dictionary(live, door, tmp_path):
    broker = Broker(tmp_path / "broker", door.port, live.tokens["K"])
    await broker.start()
    try:
        await until(lambda: broker.logons)
        broker.send(order := f"35=D|11=a|55=7001|54=1|38=10000|40=2|44=28|60={stamp()}")
        [accepted] = await until(lambda: broker.executions("0"))
        await live.do("A", Click(int(accepted[37]), 3000))
        await live.do("K", Correct(1, "cancel"))
        await live.do("A", Consent(1))
        [restated] = await until(lambda: broker.executions("D"), lambda: broker.rejects)
        broker.send(f"{order}|97=Y")
        [status] = await until(lambda: broker.executions("I"), lambda: broker.rejects)
    finally:
        await broker.kill()
    has(restated, "378=5|38=7000|151=7000")
    has(status, "11=a|39=0|38=7000")
    assert broker.rejects == []


@pytest.mark.timeout(120 * ROUNDS)
async def test_a_seeded_day_through_kills_and_a_night_away(site, tmp_path):
    async with Process(site) as venue, trading_day(17, venue.url, site.tokens, tmp_path) as day:
        for process in ROUNDS * [day.gateway, venue, day.broker]:
            await day.kill(process)
        async with connect(venue.url, site.tokens["OP"]) as operator:
            await operator.send(HaltTrading("重大訊息", "7014"))
            await operator.send(Resume("published", "7014"))
        day.broker.send("35=AF|584=all|585=7")
        day.broker.send("35=AF|584=none|585=1|55=7022")
        await day.meddle()
        await day.trade()
        await day.settle()
        for process in (day.broker, day.gateway, venue):
            await process.kill()
        morning = Process(site, "2026-05-26T09:01")
        morning.port = venue.port
        async with morning:
            await day.gateway.start()
            await day.broker.start()
            await day.settle()
    day.check(site.report("trades", 0), site.report("orders", 0))
    assert [report[326] for report in day.broker.reports if report[35] == "f"] == ["2", "3"]


@pytest.mark.timeout(120 * ROUNDS)
async def test_a_seeded_day_through_takeovers(hosted_site, tmp_path):
    tokens = hosted_site.tokens
    async with servers_of(hosted_site) as servers, trading_day(16, urls(servers), tokens, tmp_path) as day:
        first, second = servers
        for _ in range(ROUNDS // 2):
            await day.kill(first)
            await second.says("ok")
            # A server that hangs closes no connection.
            await day.trade()
            second.freeze()
            await first.says("ok")
            await day.settle()
            await second.kill()
            await second.start()
        await day.meddle()
        await day.trade()
        await day.settle()
        async with connect(urls(servers), tokens["OP"]) as operator:
            await operator.send(CloseDay("enough"))
        await until(lambda: day.broker.reports[-1].get(340) == "3")
    # The client's own connection never dropped.
    assert day.broker.logons == 1
    site = hosted_site.copied(tmp_path / "copy")
    day.check(site.report("trades"), site.report("orders"))
