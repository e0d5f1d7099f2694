import asyncio
import socket

import pytest

from clickfill_protocol import SendNotice, Traded
from clickfill_server.reference.settings.fields import ServerLimits
from tests.support.live import live_venue, until
from tests.support.markets import ACTORS, order, quote
from tests.support.wires import raw


async def stall(live, client):
    """Stop reading, and have others trade until the server is merging this client's data."""
    [session] = [session for session in live.venue.audience if session.user.actor.firm == client.firm]
    session._socket.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    client._socket.transport.pause_reading()
    while not session.merging:
        await asyncio.gather(*(live.do("OP", SendNotice("x" * 500)) for _ in range(100)))
        await live.enter("7001", "buy", "28.80", 1)
    for _ in range(5):
        await live.enter("7001", "buy", "28.80", 1)
    assert session._backlog_bytes <= 20_000
    return session


@pytest.mark.parametrize("dropped", [False, True])
async def test_a_client_that_stops_reading_is_merged_or_dropped_and_misses_no_fill(dropped):
    async with live_venue(limits=ServerLimits(backlog_bytes=10_000, stalled_seconds=2 if dropped else 600)) as live:
        await live.client("OP"), await live.client("K")
        slow = await live.client("A")
        await slow.send(quote("7001", "27.50", "28.80"))
        updates, socket_before = slow.updates(), slow._socket
        session = await stall(live, slow)
        if dropped:
            await until(lambda: session not in list(live.venue.audience))
        socket_before.transport.resume_reading()
        await slow.send(quote("7014", "95.00", "99.00"))
        assert slow.market.fills == live.market.fills
        assert (slow._socket is not socket_before) == dropped
        told = []
        while len(told) < len(live.market.fills):
            told += [event.trade for event in (await anext(updates)).events if isinstance(event, Traded)]
        assert told == live.market.fills


async def test_a_firm_cannot_leave_more_unread_by_using_more_connections():
    async with live_venue(limits=ServerLimits(backlog_bytes=20_000, stalled_seconds=600)) as live:
        async with raw(live.url, live.tokens["K"]) as stalled:
            [session] = live.venue.audience
            stalled.socket.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            stalled.socket.transport.pause_reading()
            session.scheduler.unsent_bytes += 32 * 20_000
            most = 0
            while not session.merging:
                live.venue.execute("test", ACTORS["K"], order("7014", "buy", "100.00", 1, ref="x" * 64))
                await asyncio.sleep(0)
                most = max(most, session._backlog_bytes)
            assert most < 10_000
            stalled.socket.transport.abort()
        await until(lambda: session.scheduler.unsent_bytes == 32 * 20_000)
