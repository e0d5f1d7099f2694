"""A real server process, with every commit synced, driven over loopback by bare sockets."""

import asyncio
import itertools
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, closing, contextmanager
from pathlib import Path

import msgpack
import tomli_w
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.workload import BROKER, DEALERS, LAG, OPENING_QUOTES, STOCKS, Step, quote
from clickfill_protocol import Click, NewOrder, format_price
from clickfill_protocol.codec import decode_batch, encode
from clickfill_protocol.commands import Command
from clickfill_protocol.messages import Accepted, Hello, Request
from clickfill_protocol.records import Actor
from clickfill_server.journal.database import open_database
from clickfill_server.journal.users import Users
from clickfill_server.venue.folder import Folder

ACTORS = [BROKER, *(Actor(firm, "dealer") for firm in DEALERS)]
_ACCEPTED, _REFUSED = (msgpack.packb("type") + msgpack.packb(word) for word in ("accepted", "refused"))
_ids = itertools.count()


@contextmanager
def served(*arguments: str) -> Iterator[str]:
    with subprocess.Popen(
        [sys.executable, "-m", *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        try:
            assert child.stdout
            yield child.stdout.readline().decode().strip()
        finally:
            child.kill()


class Line:
    """A connection that reads everything that it is sent, and looks into answers only."""

    def __init__(self, socket: ClientConnection) -> None:
        self.socket, self.refused = socket, 0
        self._answers: asyncio.Queue[bytes] = asyncio.Queue()
        self.reader = asyncio.create_task(self._read())

    async def _read(self) -> None:
        async for frame in self.socket:
            assert isinstance(frame, bytes)
            self.refused += (refused := frame.count(_REFUSED))
            for _ in range(refused + frame.count(_ACCEPTED)):
                self._answers.put_nowait(frame)

    async def send(self, frames: list[bytes]) -> bytes:
        for frame in frames:
            await self.socket.send(frame)
        return [await self._answers.get() for _ in frames][-1]


class Floor:
    def __init__(self, url: str, tokens: dict[Actor, str], stack: AsyncExitStack) -> None:
        self.url, self.tokens, self._stack = url, tokens, stack
        self.lines: dict[Actor, Line] = {}

    async def dial(self, actor: Actor) -> Line:
        line = Line(await self._stack.enter_async_context(_socket(self.url)))
        self._stack.callback(line.reader.cancel)
        await line.socket.send(encode(Hello(1, self.tokens[actor], batches=True)))
        return line

    async def run(self, steps: list[Step]) -> float:
        """Commands a second, pipelined in batches."""
        batches: list[dict[Actor, list[bytes]]] = [{} for _ in range(0, len(steps), LAG)]
        for number, (actor, command) in enumerate(steps):
            batches[number // LAG].setdefault(actor, []).append(frame_of(command))
        start = time.perf_counter()
        for batch in batches:
            await asyncio.gather(*(self.lines[actor].send(frames) for actor, frames in batch.items()))
        return len(steps) / (time.perf_counter() - start)


def frame_of(command: Command) -> bytes:
    return encode(Request(next(_ids), command))


def _socket(url: str) -> connect:
    return connect(url, compression=None, proxy=None, max_size=None, close_timeout=0.1)


@asynccontextmanager
async def open_floor() -> AsyncIterator[Floor]:
    stocks = {
        s.symbol: {
            "name": s.name,
            "dealers": s.dealers,
            "prev_avg": format_price(s.prev_avg or 0),
            "inventory": dict.fromkeys(s.dealers, 10**7),
        }
        for s in STOCKS
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Folder(Path(scratch) / "venue")
        folder.create(tomli_w.dumps({"limits": {"commands_a_second": 10**6}, "stocks": stocks}))
        with open_database(folder.database, write=True) as db:
            tokens = {actor: Users(db).add(actor.firm, actor) for actor in ACTORS}
        with served("clickfill_server", "serve", str(folder.path), "--port=0", "--clock=2026-05-25T09:01") as url:
            async with AsyncExitStack() as stack:
                floor = Floor(url, tokens, stack)
                floor.lines = {actor: await floor.dial(actor) for actor in ACTORS}
                await floor.run(OPENING_QUOTES)
                yield floor


async def echo_a_second(url: str, steps: list[Step]) -> float:
    frames = [frame_of(command) for _, command in steps]
    async with _socket(url) as socket:
        start = time.perf_counter()
        for at in range(0, len(frames), LAG):
            for frame in frames[at : at + LAG]:
                await socket.send(frame)
            for _ in frames[at : at + LAG]:
                await socket.recv()
        return len(frames) / (time.perf_counter() - start)


async def click_ms(floor: Floor) -> float:
    times = []
    for stock in STOCKS[:200]:
        answer = await floor.lines[BROKER].send([frame_of(NewOrder(stock.symbol, "sell", stock.prev_avg or 0, 1000))])
        [order] = (message.order for message in decode_batch(answer) if isinstance(message, Accepted))
        click, line = frame_of(Click(order or 0)), floor.lines[Actor(stock.dealers[1], "dealer")]
        await asyncio.sleep(0.002)
        start = time.perf_counter()
        await line.send([click])
        times.append(time.perf_counter() - start)
    return statistics.median(times) * 1000


async def floor_ms(url: str) -> float:
    """One echo, and one synced commit."""
    trips, commits, frame = [], [], frame_of(Click(1))
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(sqlite3.connect(f"{scratch}/db", isolation_level=None)) as db,
    ):
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (body)")
        async with _socket(url) as socket:
            for _ in range(200):
                await asyncio.sleep(0.002)
                start = time.perf_counter()
                await socket.send(frame)
                await socket.recv()
                trips.append((echoed := time.perf_counter()) - start)
                db.execute("INSERT INTO t VALUES (?)", (frame,))
                commits.append(time.perf_counter() - echoed)
    return (statistics.median(trips) + statistics.median(commits)) * 1000


async def paced_quotes(lines: list[tuple[Actor, Line]], a_second: int, seconds: float) -> list[float]:
    """Each one's milliseconds from when it was due to its answer."""
    start, times, own = time.perf_counter(), [], {a: [s for s in STOCKS if a.firm in s.dealers] for a, _ in lines}

    async def desk(first: int, actor: Actor, line: Line) -> None:
        for number in range(first, int(a_second * seconds), len(lines)):
            turn, due = number // len(lines), start + number / a_second
            await asyncio.sleep(due - time.perf_counter())
            await line.send([frame_of(quote(own[actor][turn % len(own[actor])], actor.firm, 5 * (number % 7 - 3))[1])])
            times.append((time.perf_counter() - due) * 1000)

    await asyncio.gather(*(desk(first, *pair) for first, pair in enumerate(lines)))
    return times
