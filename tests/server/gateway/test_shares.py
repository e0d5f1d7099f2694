"""One firm's load is its own problem. These judge by what is done first; `make bench-hogs` times the same cases."""

import asyncio
import signal
from contextlib import AsyncExitStack, suppress

import msgpack
import psutil
import pytest
from websockets.exceptions import ConnectionClosed

from benchmarks.hogs import slow_workbook
from clickfill_protocol import Disconnected, KillSwitch, ReadQuotes, Recording, Refusal, connect
from clickfill_protocol.records import Actor
from clickfill_server.gateway.limits import Limits
from tests.support.live import live_venue, until
from tests.support.markets import ACTORS, order, quote
from tests.support.venues import Process
from tests.support.wires import raw

QUOTE = {"do": "quote", "symbol": "7001", "bid": 27_50, "bid_qty": 3000}
KILL = {"do": "kill_switch", "on": True}


async def pour(client, commands):
    """In one write, as from a script that does not wait."""
    for number, command in enumerate(commands):
        client.socket.protocol.send_binary(msgpack.packb({"type": "request", "id": number, "command": command}))
    await client.socket.ping()


async def test_a_firms_connections_share_one_pace_and_a_rival_and_its_own_kill_switch_go_first():
    async with live_venue(limits=Limits(commands_a_second=100)) as live, AsyncExitStack() as stack:
        rival, desk, done = await live.client("B"), await live.client("A"), live.venue.results
        for script in [await stack.enter_async_context(raw(live.url, live.tokens["A"])) for _ in range(7)]:
            await pour(script, [QUOTE] * 100)
        await until(done.total)
        await rival.send(quote("7001", "27.50", "28.80"))
        await desk.send(KillSwitch(on=True))
        assert done["accepted"] < 400
        await until(lambda: done.total() == 702)
        assert set(done) == {"accepted", "killed"}


async def test_a_kill_switch_overtakes_its_own_connections_backlog_which_is_refused():
    async with live_venue(limits=Limits(commands_a_second=100)) as live, raw(live.url, live.tokens["A"]) as script:
        [session] = live.venue.audience
        session.share.commands.rest(600)
        await pour(script, [*[QUOTE] * 150, KILL])
        answers = [await script.next("accepted", "refused") for _ in range(151)]
        assert sorted((answer["id"], answer.get("code")) for answer in answers) == [
            *((number, "rate_limited") for number in range(150)),
            (150, None),
        ]
        assert live.market.dealers["A"].safety.killed
        assert session.share.room == 800


async def test_what_waits_is_bounded_and_is_still_done_after_its_sender_has_gone():
    async with live_venue(limits=Limits(commands_a_second=20)) as live:
        await live.client("K")
        [share] = (session.share for session in live.venue.audience)
        share.room, command = 5, {"do": "order", "symbol": "7001", "side": "buy", "price": 28_00, "qty": 1}
        async with raw(live.url, live.tokens["K"]) as script:
            share.commands.rest(0.5)
            await pour(script, [command] * 6)
            assert (await script.next("refused"))["case"] == "rate_limited.firm"
        await until(lambda: len(live.market.orders) == 5 and len(live.venue.audience) == 1)


async def test_a_flood_of_pings_is_cut_off_while_the_firms_desk_goes_on():
    async with live_venue(limits=Limits(commands_a_second=100)) as live, raw(live.url, live.tokens["A"]) as flood:
        desk = await live.client("A")
        flood.socket.transport.write(b"\x89\x80\0\0\0\0" * 5000)
        assert (await flood.next("goodbye"))["code"] == "rate_limited"
        assert await desk.send(quote("7001", "27.50", "28.80"))


async def test_a_firm_has_only_so_many_connections_and_an_operator_gets_into_a_full_server():
    async with live_venue(limits=Limits(connections=3, connections_a_user=1)) as live, AsyncExitStack() as stack:
        tokens, outcomes = [live.venue.users.add(name, Actor("K", "broker")) for name in "xyz"], []
        for token in (*tokens, *map(live.tokens.get, ("A", "B", "OP"))):
            try:
                outcomes.append((await stack.enter_async_context(connect(live.url, token))).firm)
            except Disconnected as error:
                outcomes.append(str(error).partition(" has")[0])
    assert outcomes == ["K", "K", "this firm", "A", "the server", "OP"]


async def test_a_rival_is_served_between_the_pieces_of_a_large_snapshot(live, monkeypatch):
    monkeypatch.setattr("clickfill_server.gateway.shares._TURN_SECONDS", 0)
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


async def test_a_workbook_that_takes_too_long_is_given_up_on(live, monkeypatch):
    monkeypatch.setattr("clickfill_server.reference.quotes_process.READ_SECONDS", 1)
    with pytest.raises(Refusal, match=r"slow\.xlsx takes far more time or memory"):
        await (await live.client("A")).ask(ReadQuotes("slow.xlsx", slow_workbook()))


@pytest.mark.parametrize("ending", ["the sender leaves", "SIGTERM"])
async def test_a_slow_workbook_holds_up_no_one_and_outlives_neither_its_sender_nor_the_server(site, ending):
    async with Process(site) as server:
        async with raw(server.url, site.tokens["A"]) as dealer:
            for number in range(8):
                question = {"ask": "quotes_file", "name": "q.xlsx", "content": slow_workbook()}
                await dealer.send(type="ask", id=100 + number, question=question)
            [reader] = await until(psutil.Process(server.child.pid).children)
            assert (await dealer.ask(1, **KILL))["id"] == 1
            async with connect(server.url, site.tokens["B"]) as rival:
                assert (await rival.ask(ReadQuotes("q.csv", b"code,bid,ask\n7001,27.5,28"))).quotes
            assert reader.is_running()
            if ending == "SIGTERM":
                server.child.send_signal(signal.SIGTERM)
                with pytest.raises(ConnectionClosed):
                    await dealer.next("refused")
                assert await server.child.wait() == 0
        used = 0
        with suppress(psutil.NoSuchProcess):
            while reader.status() != psutil.STATUS_ZOMBIE:
                used = reader.cpu_times().user
                await asyncio.sleep(0.01)
        # Left to itself, it would run for ten.
        assert used < 8
