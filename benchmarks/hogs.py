"""Benchmarks of how much one firm can delay the others, by the heaviest use that the limits allow after a full day."""

import asyncio
import io
import multiprocessing
import shutil
import time
import zipfile
from collections.abc import Awaitable, Callable, Iterable, Sequence
from contextlib import AsyncExitStack, suppress
from multiprocessing.connection import Connection
from urllib.parse import urlsplit

import psutil
from openpyxl import Workbook
from websockets.exceptions import ConnectionClosed

from benchmarks.day import Figures
from benchmarks.floor import Floor, Line, Site, bare_socket, frame_of, new_site, open_floor, served
from benchmarks.workload import BROKER, DEALERS, OPERATOR, PRICES, REAL_DAY_TRADES, STOCKS, Step, quote, workload
from clickfill_protocol import Click, Correct, KillSwitch, NewOrder, ReadQuotes, Recording, connect
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.wire.codec import encode
from clickfill_protocol.wire.messages import VERSION, Ask, Hello
from clickfill_server.journal.sqlite import open_database
from clickfill_server.journal.users import Users
from clickfill_server.reference.settings.fields import ServerLimits
from clickfill_server.venue.stores.folder import Folder

_LIMITS, _SECONDS = ServerLimits(), 5
_CONNECTIONS = 2 * _LIMITS.connections_a_user
# The dealer in every stock, and a rival.
_HOG, _RIVAL = DEALERS[0], DEALERS[1]
# The longest that a ref or an account can be.
_LONG = "𠮷" * 64
# Room is left for the orders that the day has resting.
_DEEP = _LIMITS.resting_orders_a_stock - 250
_DEEP_STOCKS = STOCKS[: _LIMITS.resting_orders_a_firm // _LIMITS.resting_orders_a_stock]


class Hog:
    """The firms that overload the server, with their spare users' tokens."""

    def __init__(self, floor: Floor, spare: dict[Actor, list[str]], stack: AsyncExitStack) -> None:
        self.floor, self._spare, self._stack = floor, spare, stack
        self.kill_ms: list[float] = []

    async def sign_in(self, actor: Actor, count: int = _CONNECTIONS - 2, **hello: int) -> list[Line]:
        """Open connections that read nothing. By default they ask for no batches and no pages, as old clients do."""
        lines = []
        for number in range(count):
            lines.append(line := Line(actor, await self._stack.enter_async_context(bare_socket(self.floor.url))))
            self._stack.callback(line.reader.cancel)
            await line.socket.send(encode(Hello(VERSION, self._spare[actor][number % 2], **hello)))
            line.socket.transport.pause_reading()
        return lines

    async def keep_sending(self, lines: Sequence[Line], frame: Callable[[], bytes], a_second: int) -> None:
        start = time.perf_counter()
        for tick in range(20 * _SECONDS):
            await asyncio.sleep(start + tick / 20 - time.perf_counter())
            for line in lines:
                with suppress(ConnectionClosed, TimeoutError):
                    async with asyncio.timeout(0.05):
                        for _ in range(max(1, a_second // 20 // len(lines))):
                            await line.socket.send(frame())

    async def run(self, steps: Sequence[Step]) -> None:
        for at in range(0, len(steps), 1000):
            await asyncio.gather(self.floor.run(steps[at : at + 1000]), asyncio.sleep(0.22))

    async def rest_orders(self) -> None:
        """Fill several stocks' books with one-share orders inside the quotes."""
        terms = ((stock.symbol, "sell", PRICES[stock.symbol], 1, _LONG, _LONG) for stock in _DEEP_STOCKS)
        await self.run([(BROKER, NewOrder(*each)) for each in terms for _ in range(_DEEP)])

    async def deepest(self) -> Iterable[int]:
        async with connect(self.floor.url, self.floor.tokens[OPERATOR]) as client:
            books = (client.market.books[stock.symbol] for stock in _DEEP_STOCKS)
            return [[order.id for order in book.sells if order.open == 1][-1] for book in books]

    async def kill(self) -> None:
        """Time the kill switch on the firm's first connection, behind whatever that connection has already sent."""
        line, start = self.floor.lines[_HOG], time.perf_counter()
        await line.socket.send(frame_of(KillSwitch(on=True)))
        await line.killed.wait()
        self.kill_ms.append((time.perf_counter() - start) * 1000)


async def orders_and_sign_ins(hog: Hog) -> None:
    await hog.rest_orders()
    lines = await hog.sign_in(BROKER)
    await asyncio.sleep(_SECONDS)
    for line in lines[:8]:
        line.socket.transport.resume_reading()
    await asyncio.sleep(_SECONDS)


async def sweeps(hog: Hog) -> None:
    await hog.rest_orders()
    clicks = [frame_of(Click(order)) for order in await hog.deepest()]
    for line in await hog.sign_in(_HOG):
        line.socket.transport.resume_reading()
        line.reader.cancel()
    await hog.floor.lines[_HOG].send(*clicks)
    await hog.kill()


async def costly_commands(hog: Hog) -> None:
    await hog.rest_orders()
    [order, *_] = await hog.deepest()
    await hog.keep_sending([hog.floor.lines[_HOG]], lambda: frame_of(Click(order, max_qty=1)), 4500)
    await hog.kill()


async def floods(hog: Hog) -> None:
    lines = await hog.sign_in(_HOG, pages=True)
    for line in lines:
        line.socket.transport.resume_reading()
        line.reader.cancel()
    await asyncio.sleep(_SECONDS)
    command = quote(STOCKS[0], _HOG.firm)[1]
    for a_second in (9000, 100_000):
        await hog.keep_sending(lines, lambda: frame_of(command), a_second)
    await hog.kill()


async def pings(hog: Hog) -> None:
    for line in await hog.sign_in(_HOG):
        line.socket.transport.write(b"\x89\x80\0\0\0\0" * 200_000)
    await asyncio.sleep(_SECONDS)
    await hog.kill()


async def workbooks_and_recordings(hog: Hog) -> None:
    questions = [ReadQuotes("quotes.xlsx", slow_workbook()), *(Recording(page=page) for page in range(50))]
    for number, line in enumerate(await hog.sign_in(_HOG)):
        line.socket.transport.resume_reading()
        for at, question in enumerate(questions[number % 2 :]):
            await line.socket.send(encode(Ask(at, question)))
    await asyncio.sleep(3 * _SECONDS)
    await hog.kill()


async def corrections(hog: Hog) -> None:
    moves = (Correct(number, "error_account", account=f"{number:011}") for number in range(1, 3000))
    await hog.run([(BROKER, move) for move in moves])


async def missed_fills(hog: Hog) -> None:
    lines = await hog.sign_in(BROKER, after_trade=1)
    lines[0].socket.transport.resume_reading()
    await asyncio.sleep(2 * _SECONDS)


async def strangers(hog: Hog) -> None:
    address = urlsplit(hog.floor.url)
    sockets = [await asyncio.open_connection(address.hostname, address.port) for _ in range(900)]
    async with connect(hog.floor.url, hog.floor.tokens[OPERATOR]):
        await asyncio.sleep(_SECONDS)
    for _, writer in sockets:
        writer.close()


CASES: Sequence[Callable[[Hog], Awaitable[None]]] = (
    *(orders_and_sign_ins, sweeps, costly_commands, floods, pings),
    *(workbooks_and_recordings, corrections, missed_fills, strangers),
)


def slow_workbook() -> bytes:
    """Return a small workbook that is slow to read: its one cell is in the last column, far past Excel's last row."""
    plain, packed = io.BytesIO(), io.BytesIO()
    Workbook().save(plain)
    rows = '<sheetData><row r="2000000000"><c r="XFD2000000000"/></row></sheetData>'
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            text = source.read(name).replace(b"<sheetData></sheetData>", b"<sheetData/>").replace(b" />", b"/>")
            target.writestr(name, text.replace(b"<sheetData/>", rows.encode()))
    return packed.getvalue()


def _watch(url: str, token: str, server: int, pipe: Connection) -> None:
    """Quote as a rival, in its own process. Send back the longest wait for an answer, and the server's peak memory."""

    async def watch() -> None:
        process, worst, peak = psutil.Process(server), 0.0, 0
        own = next(stock for stock in STOCKS[len(_DEEP_STOCKS) :] if _RIVAL.firm in stock.dealers)
        async with connect(url, token) as client:
            pipe.send("ready")
            while not pipe.poll():
                start = time.perf_counter()
                await client.send(quote(own, _RIVAL.firm)[1])
                worst = max(worst, time.perf_counter() - start)
                with suppress(psutil.Error):
                    peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
                await asyncio.sleep(0.05)
        pipe.send((worst * 1000, peak / 2**20))

    asyncio.run(watch())


async def _case(day: Site, case: Callable[[Hog], Awaitable[None]]) -> Figures:
    site = Site(Folder(day.folder.path.with_name(case.__name__)), day.tokens)
    shutil.copytree(day.folder.path, site.folder.path)
    with open_database(site.folder.database, write=True) as db:
        spare = {who: [Users(db).add(f"{who.firm} {n}", who) for n in range(2)] for who in (BROKER, _HOG)}
    clock = ["--clock=2026-04-02T09:01"] if case is missed_fills else []
    async with AsyncExitStack() as stack:
        server = stack.enter_context(served("clickfill_server", "serve", str(site.folder.path), "--port=0", *clock))
        floor = Floor(site, server, stack)
        floor.lines = {actor: await floor.sign_in(actor) for actor in (BROKER, _HOG)}
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        rival = context.Process(target=_watch, args=(server.url, site.tokens[_RIVAL], server.process.pid, theirs))
        rival.start()
        stack.callback(rival.kill)
        await asyncio.to_thread(ours.recv)
        await case(hog := Hog(floor, spare, stack))
        ours.send("done")
        wait_ms, peak_mib = await asyncio.to_thread(ours.recv)
    shutil.rmtree(site.folder.path)
    figures = {"rival_worst_ms": [wait_ms], "own_kill_ms": hog.kill_ms, "server_peak_mib": [peak_mib]}
    return {f"{case.__name__}_{name}": values for name, values in figures.items() if values}


async def hogs(names: Sequence[str] = ()) -> Figures:
    with new_site() as site:
        async with open_floor(site) as floor:
            await floor.run(list(workload(REAL_DAY_TRADES)))
        # From here on the limits are the defaults.
        settings = site.folder.settings.read_text(encoding="utf-8")
        site.folder.settings.write_text(settings.replace("commands_a_second", "#"), encoding="utf-8")
        figures: Figures = {}
        for case in CASES:
            if not names or case.__name__ in names:
                figures |= await _case(site, case)
        return figures
