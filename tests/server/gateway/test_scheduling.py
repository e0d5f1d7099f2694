"""One firm's load is its own problem. These judge by what is done first; `make bench-hogs` times the same cases."""

import asyncio
from contextlib import AsyncExitStack

from clickfill_protocol import Disconnected, KillSwitch, Recording, connect
from clickfill_protocol.terms.records import Actor
from clickfill_server.reference.settings.fields import ServerLimits
from tests.support.live import live_venue, until
from tests.support.markets import ACTORS, order, quote
from tests.support.wires import QUOTE, pour, raw


async def test_a_firms_connections_share_one_pace_and_a_rival_and_its_own_kill_switch_go_first():
    async with live_venue(limits=ServerLimits(commands_a_second=100)) as live, AsyncExitStack() as stack:
        rival, desk, done = await live.client("B"), await live.client("A"), live.venue.results
        for script in [await stack.enter_async_context(raw(live.url, live.tokens["A"])) for _ in range(7)]:
            await pour(script, [QUOTE] * 100)
        await until(done.total)
        await rival.send(quote("7001", "27.50", "28.80"))
        await desk.send(KillSwitch(on=True))
        assert done["accepted"] < 400
        await until(lambda: done.total() == 702)
        assert set(done) == {"accepted", "killed"}


async def test_a_flood_of_pings_is_cut_off_while_the_firms_desk_goes_on():
    async with live_venue(limits=ServerLimits(commands_a_second=100)) as live, raw(live.url, live.tokens["A"]) as flood:
        desk = await live.client("A")
        flood.socket.transport.write(b"\x89\x80\0\0\0\0" * 5000)
        assert (await flood.next("goodbye"))["code"] == "rate_limited"
        assert await desk.send(quote("7001", "27.50", "28.80"))


async def test_a_firm_has_only_so_many_connections_and_an_operator_gets_into_a_full_server():
    async with live_venue(limits=ServerLimits(connections=3, connections_a_user=1)) as live, AsyncExitStack() as stack:
        tokens, outcomes = [live.venue.users.add(name, Actor("K", "broker")) for name in "xyz"], []
        for token in (*tokens, *map(live.tokens.get, ("A", "B", "OP"))):
            try:
                outcomes.append((await stack.enter_async_context(connect(live.url, token))).firm)
            except Disconnected as error:
                outcomes.append(str(error).partition(" has")[0])
    assert outcomes == ["K", "K", "this firm", "A", "the server", "OP"]


async def test_a_rival_is_served_between_the_pieces_of_a_large_snapshot(live, monkeypatch):
    monkeypatch.setattr("clickfill_server.gateway.scheduling._TURN_SECONDS", 0)
    for number in range(4000):
        live.venue.execute("test", ACTORS["K"], order("7001", "buy", "27.00", 1, ref=f"{number:064}"))
    rival = await live.client("C")
    async with AsyncExitStack() as stack:
        joining = [await stack.enter_async_context(raw(live.url)) for _ in range(20)]
        for client in joining:
            await client.send(type="hello", version=1, token=live.tokens["K"])
        snapshots = [asyncio.create_task(client.next("snapshot")) for client in joining]
        await until(lambda: len(live.venue.audience) == 21)
        await rival.send(quote("7022", "20.00", "20.50"))
        assert not any(snapshot.done() for snapshot in snapshots)
        for snapshot in await asyncio.gather(*snapshots):
            assert [int(each["ref"]) for each in snapshot["books"][0]["orders"]] == list(range(4000))


async def test_one_firms_questions_wait_for_each_other_and_not_the_operators_or_a_command(site):
    async with site.served("09:01:00") as live:
        for _ in range(2000):
            live.venue.execute("test", ACTORS["K"], order("7001", "buy", "27.00", 1))
        broker, operator = await live.client("K"), await live.client("OP")
        many = [asyncio.create_task(broker.ask(Recording())) for _ in range(100)]
        await many[0]
        await operator.ask(Recording())
        await broker.send(order("7001", "buy", "27.00", 1))
        assert sum(task.done() for task in many) < 50
        for task in many:
            task.cancel()
