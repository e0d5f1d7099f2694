"""Takeovers, between real processes on a real PostgreSQL."""

import asyncio
import time
from contextlib import closing, suppress

import pytest

from clickfill_protocol import Disconnected, SetSpeed, connect
from clickfill_server.gateway.listener import listen
from clickfill_server.journal.backend import Unavailable
from clickfill_server.venue.standby import Standby
from clickfill_server.venue.starting import resume_venue
from tests.support.live import until
from tests.support.machines import HOUR, Machine
from tests.support.markets import at, order, quote
from tests.support.postgres import PASSWORD
from tests.support.standbys import HostedSite, claimed, servers_of, urls


def resting(ref):
    return order("7001", "buy", "27.00", 1000, ref=ref)


def refs(client):
    return [order.ref for order in client.market.orders.values()]


async def test_a_sign_in_to_a_deposed_server_is_shown_nothing(hosted_site):
    standby = Standby(hosted_site.store, at("09:01:00"), unreplicated=False)
    async with standby.turn(lambda: None) as venue, listen(venue) as url:
        # As after a freeze, the sign-in comes before the beat that would find out.
        [beating] = (task for task in asyncio.all_tasks() if "_keep_lease" in repr(task))
        beating.cancel()
        with claimed(hosted_site, "new"), pytest.raises(Disconnected, match="claimed by another server"):
            async with connect(url, hosted_site.tokens["K"]):
                pass
    standby.close()
    assert hosted_site.sql("SELECT server FROM clickfill.head") == [("new",)]


async def test_servers_that_take_longer_to_begin_than_the_lease_do_not_depose_each_other_for_ever(
    hosted_site, monkeypatch
):
    def begin_slowly(store, db, *arguments, **options):
        time.sleep(0.4)
        return resume_venue(store, db, *arguments, **options)

    async def serve():
        with closing(Standby(hosted_site.store, at("09:01:00"), unreplicated=False)) as standby:
            while not served and hosted_site.sql("SELECT epoch < 10 FROM clickfill.head") == [(True,)]:
                with suppress(Unavailable):
                    async with standby.turn(lambda: None):
                        served.append(standby.standing.epoch)

    served = []
    monkeypatch.setattr("clickfill_server.journal.postgres.lease.LEASE_SECONDS", 0.1)
    monkeypatch.setattr("clickfill_server.venue.standby.resume_venue", begin_slowly)
    await asyncio.gather(*(asyncio.to_thread(asyncio.run, serve()) for _ in range(3)))
    assert min(served) < 10


@pytest.mark.parametrize(("holder", "trouble"), [("a", "is full"), ("b", None)])
async def test_trouble_is_over_when_another_serves_and_not_while_a_servers_own_lease_runs_out(
    hosted_site, monkeypatch, holder, trouble
):
    monkeypatch.setattr("clickfill_server.journal.postgres.lease.LEASE_SECONDS", 600)
    with (
        claimed(hosted_site, holder),
        closing(Standby(hosted_site.store, at("09:01:00"), unreplicated=False)) as standby,
    ):
        standby.set_name("a")
        standby.standing.trouble, looked = "is full", asyncio.Event()
        waiting = asyncio.create_task(standby.turn(looked.set).__aenter__())
        await looked.wait()
        waiting.cancel()
        await asyncio.wait([waiting])
        assert (standby.standing.holder, standby.standing.trouble) == (holder, trouble)


@pytest.mark.long
async def test_a_commit_lost_on_its_way_cut_short_or_with_its_reply_lost_takes_effect_once(hosted_site):
    async with servers_of(hosted_site) as (a, b), connect(urls([a, b]), hosted_site.tokens["K"]) as client:
        for how, serving, standby in (("statement", a, b), ("reply", b, a), ("end", a, b)):
            await serving.says(f"standby: {standby.name}")
            serving.line.fail_at(f"lost {how}".encode(), how)
            answer = await client.send(resting(f"lost {how}"))
            assert (serving.line.sprung, client.server) == (True, standby.name)
            assert client.market.orders[answer.order].ref == f"lost {how}"
            assert await serving.says("not serving: the database")
            serving.line.cut()
        assert refs(client) == ["lost statement", "lost reply", "lost end"]
        assert "did not answer within 2 s" in a.logged()
    assert hosted_site.sql("SELECT count(*) FROM clickfill.journal WHERE request IS NOT NULL") == [(3,)]


@pytest.mark.long
@pytest.mark.parametrize("how", ["statement", "reply"])
async def test_a_takeover_during_the_roll_opens_the_day_once(hosted_site, tmp_path, how):
    async with servers_of(hosted_site, "a") as [a], connect(a.url, hosted_site.tokens["A"]) as dealer:
        await dealer.send(quote("7001", "27.50", "28.90"))
        async with connect(a.url, hosted_site.tokens["K"]) as broker:
            await broker.send(order("7001", "sell", "27.50", 1000))
        await a.stop()
    async with (
        servers_of(hosted_site, clock="2026-05-26T07:58") as (a, b),
        connect(urls([a, b]), hosted_site.tokens["OP"]) as operator,
        connect(urls([a, b]), hosted_site.tokens["A"]) as dealer,
    ):
        a.line.fail_at(b"2026-05-26", how)
        await operator.send(SetSpeed(100))
        await until(lambda: operator.server == "b")
        await operator.send(SetSpeed(100))
        await until(lambda: dealer.market.date.day == 26)
        assert a.line.sprung
        assert dealer.market.books["7001"].positions["A"].shares == 101_000
    days = hosted_site.sql("SELECT day FROM clickfill.journal WHERE day IS NOT NULL ORDER BY n")
    assert days == [("2026-05-25",), ("2026-05-26",)]
    assert len(hosted_site.copied(tmp_path / "copy").report("trades", 0)) == 1


@pytest.mark.long
async def test_a_freeze_and_a_clean_stop_cost_no_dealers_clock_and_everyone_is_told_who_serves(hosted_site):
    async with servers_of(hosted_site) as (a, b), connect(urls([b, a]), hosted_site.tokens["A"]) as client:

        def seconds_left():
            return (client.market.books["7001"].clocks["A", "requote"].due - client.now) / 10**6

        assert await a.says("standby: b") == (200, "ok\nserving: a\nstandby: b\n")
        assert await b.page("health") == (503, "standing by\nserving: a\nstandby: b\n")
        for server, lines in ((a, ["serving 1", "standbys 1"]), (b, ["serving 0", "following 1"])):
            _, metrics = await server.says(f'clickfill_server_info{{name="{server.name}",serving="a"}}', "metrics")
            assert [line for line in lines if f"\nclickfill_{line}" not in metrics] == []
        with pytest.raises(Disconnected, match="is a standby: give every server's URL"):
            async with connect(b.url, hosted_site.tokens["A"]):
                pass
        await until(lambda: (client.server, client.standbys) == ("a", ("b",)))
        before = seconds_left()
        a.freeze()
        await until(lambda: client.server == "b")
        assert (client.standbys, seconds_left() > before - 1) == ((), True)
        a.thaw()
        await until(lambda: client.standbys == ("a",))
        await b.stop()
        await client.send(quote("7001", "27.50", "28.90"))
        assert client.server == "a"
        # The lease was released, and not waited out.
        assert ["taking over" in server.logged() for server in (a, b)] == [False, True]
        assert PASSWORD not in a.logged() + b.logged()


@pytest.mark.long
async def test_nothing_acknowledged_is_lost_with_the_primary(own_cluster):
    site = HostedSite(own_cluster)
    async with servers_of(site, "a") as [a], connect(a.url, site.tokens["K"]) as client:
        await client.send(resting("before"))
        own_cluster.primary.kill()
        meanwhile = asyncio.create_task(client.send(resting("meanwhile")))
        assert await a.says("not serving") == (503, "not serving: the database cannot be reached\n")
        await asyncio.to_thread(own_cluster.fail_over)
        await meanwhile
        assert refs(client) == ["before", "meanwhile"]


@pytest.mark.long
async def test_a_full_database_is_named_and_waited_out(hosted_site):
    async with servers_of(hosted_site, "a") as [a], connect(a.url, hosted_site.tokens["K"]) as client:
        hosted_site.sql(
            "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$; "
            "CREATE TRIGGER no_room BEFORE INSERT ON clickfill.journal EXECUTE FUNCTION refuse()"
        )
        sending = asyncio.create_task(client.send(resting("waits")))
        assert "its database is full" in str(await until(lambda: client.disconnected))
        assert await a.page("health") == (503, "not serving: the database is full\n")
        await until(lambda: "free space on its disk" in a.logged())
        hosted_site.sql("DROP TRIGGER no_room ON clickfill.journal")
        await sending
        assert refs(client) == ["waits"]


@pytest.mark.long
@pytest.mark.parametrize(("hours", "how"), [(8, "ahead of"), (-8, "behind")])
async def test_a_standby_reports_its_wrong_clock_and_takes_over_at_the_markets_time(hosted_site, tmp_path, hours, how):
    machines = {name: Machine(tmp_path / name, "10:00:00") for name in "ab"}
    machines["b"].step(hours * HOUR)
    async with (
        servers_of(hosted_site, machines=machines) as (a, b),
        connect(urls([a, b]), hosted_site.tokens["K"]) as client,
    ):
        status, page = await b.says(f"{how} market time, and is ignored")
        assert (status, page.splitlines()[0]) == (503, "standing by")
        await a.stop()
        await client.send(resting("after"))
        assert (client.server, client.market.phase) == ("b", "open")
        assert round(client.clock_ahead_seconds / HOUR) == hours
        # With no other server to follow, it restarts from what it saved.
        await b.kill()
        await b.start()
        await client.send(resting("restarted"))
        assert at("10:00:00") < client.market.at < at("10:05:00")
        assert f"{how} market time" in b.logged()
