"""A real server process, with every commit synced, and bare sockets to drive it over loopback."""

import asyncio
import itertools
import subprocess
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import msgpack
import psutil
import tomli_w
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed

from benchmarks.workload import (
    BROKER,
    DAY,
    DEALERS,
    INVENTORY,
    LAG,
    OPENING_QUOTES,
    OPERATOR,
    PRICES,
    START,
    STOCKS,
    Step,
    quote,
)
from clickfill_protocol import format_price
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.wire.codec import encode
from clickfill_protocol.wire.messages import VERSION, Hello, Request
from clickfill_server.journal.sqlite import open_database
from clickfill_server.journal.users import Users
from clickfill_server.venue.stores.folder import Folder

_ACCEPTED, _REFUSED = (msgpack.packb("type") + msgpack.packb(word) for word in ("accepted", "refused"))
_KILLED = msgpack.packb("killed") + msgpack.packb(True)
_ids = itertools.count()


class Site(NamedTuple):
    """A temporary venue's folder, and its users' tokens."""

    folder: Folder
    tokens: dict[Actor, str]


class Server(NamedTuple):
    """A running child process, and the address that it printed."""

    url: str
    process: psutil.Process


@contextmanager
def new_site() -> Iterator[Site]:
    stocks = {
        stock.symbol: {
            "name": stock.name,
            "dealers": stock.dealers,
            "prev_avg": format_price(PRICES[stock.symbol]),
            "inventory": dict.fromkeys(stock.dealers, INVENTORY),
        }
        for stock in STOCKS
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Folder(Path(scratch) / "venue")
        folder.create(tomli_w.dumps({"limits": {"commands_a_second": 10**6}, "stocks": stocks}))
        with open_database(folder.database, write=True) as db:
            tokens = {actor: Users(db).add(actor.firm, actor) for actor in (BROKER, OPERATOR, *DEALERS)}
        yield Site(folder, tokens)


@contextmanager
def served(*arguments: str) -> Iterator[Server]:
    """Run a module as a server, and yield it once it has printed its address. It is then killed, as in a crash."""
    with subprocess.Popen(
        [sys.executable, "-m", *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        try:
            assert child.stdout
            yield Server(child.stdout.readline().decode().strip(), psutil.Process(child.pid))
        finally:
            child.kill()


def serve_arguments(site: Site) -> tuple[str, ...]:
    return "clickfill_server", "serve", str(site.folder.path), "--port=0", f"--clock={DAY}T{START:%H:%M}"


def bare_socket(url: str) -> connect:
    return connect(url, compression=None, proxy=None, max_size=None, close_timeout=0.1, ping_interval=None)


def frame_of(command: Command) -> bytes:
    return encode(Request(next(_ids), command))


class Line:
    """A connection that reads everything that it is sent, and examines only the answers."""

    def __init__(self, actor: Actor, socket: ClientConnection) -> None:
        self.actor, self.socket, self.refused = actor, socket, 0
        self.killed = asyncio.Event()
        self._answers: asyncio.Queue[bytes] = asyncio.Queue()
        self.reader = asyncio.create_task(self._read())

    async def _read(self) -> None:
        with suppress(ConnectionClosed):
            async for frame in self.socket:
                assert isinstance(frame, bytes)
                self._see(frame)

    def _see(self, frame: bytes) -> None:
        if self.actor == DEALERS[0] and _KILLED in frame:
            self.killed.set()
        self.refused += (refused := frame.count(_REFUSED))
        for _ in range(refused + frame.count(_ACCEPTED)):
            self._answers.put_nowait(frame)

    async def send(self, *frames: bytes) -> bytes:
        """Send commands, wait for their answers, and return the frame that held the last."""
        for frame in frames:
            await self.socket.send(frame)
        return [await self._answers.get() for _ in frames][-1]


class Floor:
    """A running server, and a connection to it for each firm."""

    def __init__(self, site: Site, server: Server, stack: AsyncExitStack) -> None:
        self.tokens, self.url, self.server, self._stack = site.tokens, server.url, server.process, stack
        self.lines: dict[Actor, Line] = {}

    async def sign_in(self, actor: Actor) -> Line:
        line = Line(actor, await self._stack.enter_async_context(bare_socket(self.url)))
        self._stack.callback(line.reader.cancel)
        await line.socket.send(encode(Hello(VERSION, self.tokens[actor], batches=True, pages=True)))
        return line

    async def run(self, steps: Sequence[Step]) -> float:
        """Send the steps, and return the commands a second. Each is one frame, and `LAG` are sent before waiting."""
        batches: list[dict[Actor, list[bytes]]] = [{} for _ in range(0, len(steps), LAG)]
        for number, (actor, command) in enumerate(steps):
            batches[number // LAG].setdefault(actor, []).append(frame_of(command))
        start = time.perf_counter()
        for batch in batches:
            await asyncio.gather(*(self.lines[actor].send(*frames) for actor, frames in batch.items()))
        return len(steps) / (time.perf_counter() - start)

    def refused(self) -> int:
        return sum(line.refused for line in self.lines.values())


@asynccontextmanager
async def open_floor(site: Site | None = None) -> AsyncIterator[Floor]:
    """Start a server, with the broker and every dealer connected, and every stock quoted."""
    async with AsyncExitStack() as stack:
        site = site or stack.enter_context(new_site())
        floor = Floor(site, stack.enter_context(served(*serve_arguments(site))), stack)
        floor.lines = {actor: await floor.sign_in(actor) for actor in (BROKER, *DEALERS)}
        await floor.run(OPENING_QUOTES)
        yield floor


async def paced_quotes(lines: Sequence[Line], a_second: int, seconds: float) -> list[float]:
    """Send quotes at a steady rate, and return each one's milliseconds from when it was due until its answer."""
    own = {line: [stock for stock in STOCKS if line.actor.firm in stock.dealers] for line in lines}
    start, times = time.perf_counter() + 0.05, []

    async def desk(first: int, line: Line) -> None:
        for number in range(first, int(a_second * seconds), len(lines)):
            stock, due = own[line][number // len(lines) % len(own[line])], start + number / a_second
            await asyncio.sleep(due - time.perf_counter())
            await line.send(frame_of(quote(stock, line.actor.firm, 5 * (number % 7 - 3))[1]))
            times.append((time.perf_counter() - due) * 1000)

    await asyncio.gather(*(desk(first, line) for first, line in enumerate(lines)))
    return times
