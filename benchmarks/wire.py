"""Benchmarks of the server over websockets: its throughput and latency beside an echo's, and with 100 desks."""

import asyncio
import sqlite3
import statistics
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from itertools import cycle, islice

from benchmarks.floor import Floor, bare_socket, frame_of, paced_quotes
from benchmarks.workload import BROKER, DEALERS, LAG, OPENING_QUOTES, OPERATOR, PRICES, STOCKS, Step
from clickfill_protocol import Click, NewOrder, WhoIsConnected, connect
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.wire.codec import decode_batch
from clickfill_protocol.wire.messages import Accepted

_TURN = 50


def p99(values: Sequence[float]) -> float:
    return statistics.quantiles(values, n=100, method="inclusive")[98]


async def echo_a_second(url: str, steps: Sequence[Step]) -> float:
    frames = [frame_of(command) for _, command in steps]
    async with bare_socket(url) as socket:
        start = time.perf_counter()
        for at in range(0, len(frames), LAG):
            for frame in frames[at : at + LAG]:
                await socket.send(frame)
            for _ in frames[at : at + LAG]:
                await socket.recv()
        return len(frames) / (time.perf_counter() - start)


async def click_and_floor_ms(floor: Floor, echo_url: str) -> tuple[float, float]:
    """Return a click's median time, and its lower bound: the median echo plus the median synced commit.

    The two are measured in turns, a few at a time.
    """
    clicks, ours, trips, commits = [], [], [], []
    for stock in STOCKS:
        answer = await floor.lines[BROKER].send(frame_of(NewOrder(stock.symbol, "sell", PRICES[stock.symbol], 1000)))
        [order] = (message.order for message in decode_batch(answer) if isinstance(message, Accepted))
        clicks.append((floor.lines[Actor(stock.dealers[1], "dealer")], frame_of(Click(order or 0))))
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(sqlite3.connect(f"{scratch}/db", isolation_level=None)) as db,
    ):
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (body)")
        # A log that is being reused, as a running server's is, syncs faster than one that is still growing.
        db.execute("INSERT INTO t VALUES (zeroblob(5000000))")
        async with bare_socket(echo_url) as echo:
            for at in range(0, len(clicks), _TURN):
                for line, frame in (turn := clicks[at : at + _TURN]):
                    start = time.perf_counter()
                    await line.send(frame)
                    ours.append(time.perf_counter() - start)
                # The server's last frames must not count against the lower bound.
                await asyncio.sleep(0.02)
                for _, frame in turn:
                    start = time.perf_counter()
                    await echo.send(frame)
                    await echo.recv()
                    trips.append((echoed := time.perf_counter()) - start)
                    db.execute("INSERT INTO t VALUES (?)", (frame,))
                    commits.append(time.perf_counter() - echoed)
    assert not floor.refused()
    return statistics.median(ours) * 1000, (statistics.median(trips) + statistics.median(commits)) * 1000


async def hundred_desks_p99_ms(floor: Floor, seconds: float = 5) -> tuple[float, float]:
    """Return the latency of 100 desks that send 500 commands a second in all: all reading, then with one stalled."""
    desks = [floor.lines[dealer] for dealer in DEALERS]
    desks += [await floor.sign_in(dealer) for dealer in islice(cycle(DEALERS), 100 - len(desks))]
    await paced_quotes(desks, 100, 1)
    reading = p99(await paced_quotes(desks, 500, seconds))
    floor.lines[BROKER].socket.transport.pause_reading()
    while not await _one_is_behind(floor):
        await floor.run(OPENING_QUOTES * 10)
    await paced_quotes(desks, 100, 1)
    stalled = p99(await paced_quotes(desks, 500, seconds))
    assert await _one_is_behind(floor)
    return reading, stalled


async def _one_is_behind(floor: Floor) -> bool:
    async with connect(floor.url, floor.tokens[OPERATOR]) as client:
        return any(c.behind and c.firm == BROKER.firm for c in (await client.ask(WhoIsConnected())).connections)
