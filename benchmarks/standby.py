"""Benchmarks of PostgreSQL with a synchronous replica: its speed beside SQLite's, and takeovers after a full day."""

import asyncio
import gc
import logging
import sys
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import time as clock_time
from itertools import cycle, islice

from benchmarks import wire
from benchmarks.day import Figures
from benchmarks.floor import Floor, Server, Site, new_site, open_floor, served
from benchmarks.workload import (
    BROKER,
    DAY,
    DEALERS,
    LAG,
    NOW,
    OPENING_QUOTES,
    REAL_DAY_TRADES,
    START,
    STOCKS,
    quote,
    workload,
)
from clickfill_protocol import Client, NewOrder, connect
from clickfill_protocol.terms.times import market_time
from clickfill_server.venue.clock import PracticeClock
from clickfill_server.venue.starting import start_venue
from clickfill_server.venue.stores.copying import move
from clickfill_server.venue.stores.postgres import PostgresStore
from tests.support.postgres import Cluster, programs, running_cluster, url_of
from tests.support.standbys import Line

_ROUNDS, _DESKS, _COMMANDS_A_SECOND = 3, 100, 20
_LATE = market_time(DAY, clock_time(14, 30))


async def standby() -> Figures:
    if not programs():
        print("PostgreSQL is not installed, so its figures are left out: run .ci/postgres", file=sys.stderr)
        return {}
    with running_cluster(replicated=True) as cluster:
        return {**await _beside_sqlite(cluster), **await _takeovers(cluster)}


def _moved(site: Site, cluster: Cluster) -> str:
    database = cluster.new_database()
    move(site.folder, PostgresStore(url_of(cluster.ports, database)))
    return database


def _serving(where: str, *options: str) -> tuple[str, ...]:
    return "clickfill_server", "serve", where, f"--clock={DAY}T{START:%H:%M}", *options


@asynccontextmanager
async def _postgres_floor(cluster: Cluster) -> AsyncIterator[Floor]:
    """Do as `open_floor` does, but on PostgreSQL, and with a standby following the server."""
    async with AsyncExitStack() as stack:
        site = stack.enter_context(new_site())
        arguments = _serving(url_of(cluster.ports, _moved(site, cluster)), "--port=0")
        server, _ = (stack.enter_context(served(*arguments)) for _ in range(2))
        floor = Floor(site, server, stack)
        floor.lines = {actor: await floor.sign_in(actor) for actor in (BROKER, *DEALERS)}
        await floor.run(OPENING_QUOTES)
        yield floor


async def _beside_sqlite(cluster: Cluster) -> Figures:
    raw, steps = defaultdict[str, list[float]](list), list(workload(10_000))
    with served("benchmarks.peers", "echo") as echo:
        for _ in range(_ROUNDS):
            for store, opening in (("sqlite", open_floor), ("postgres", lambda: _postgres_floor(cluster))):
                async with opening() as floor:
                    raw[f"{store}_a_second"].append(await floor.run(steps))
                async with opening() as floor:
                    raw[f"{store}_click_ms"].append((await wire.click_and_floor_ms(floor, echo.url))[0])
    return raw


def _write_a_day(site: Site) -> None:
    logging.disable(logging.WARNING)
    steps = [*OPENING_QUOTES, *workload(REAL_DAY_TRADES)]
    with start_venue(site.folder, NOW) as venue:
        assert isinstance(venue.clock, PracticeClock)
        for number, (actor, command) in enumerate(steps):
            if number % LAG == 0:
                venue.flush()
            # In steps too short to count as an outage.
            venue.clock.set(NOW + (_LATE - NOW) * number // len(steps))
            venue.execute(actor.firm, actor, command)
        venue.flush()


async def _takeovers(cluster: Cluster) -> Figures:
    """Time each takeover, from the fault until the other server has accepted a command from all 100 clients."""
    raw = defaultdict[str, list[float]](list)
    async with AsyncExitStack() as stack:
        site = stack.enter_context(new_site())
        _write_a_day(site)
        database = _moved(site, cluster)
        line = await stack.enter_async_context(Line(cluster.primary.port))

        async def start(name: str, port: str = "0", through: int = cluster.primary.port) -> Server:
            arguments = _serving(url_of([through], database), f"--port={port}", f"--name={name}")
            began, server = time.perf_counter(), await asyncio.to_thread(stack.enter_context, served(*arguments))
            raw["standby_ready_seconds"].append(time.perf_counter() - began)
            return server

        servers = {"a": await start("a", through=line.port), "b": await start("b")}
        urls, desks = ",".join(server.url for server in servers.values()), []
        for actor in (BROKER, *islice(cycle(DEALERS), _DESKS - 1)):
            desks.append(desk := await stack.enter_async_context(connect(urls, site.tokens[actor])))
            # A hundred desks' charts would not fit in one process.
            for book in desk.market.books.values():
                book.minutes.clear()
                book.minute_volumes.clear()
                book.tape.clear()
            gc.freeze()
        stack.callback(asyncio.create_task(_keep_trading(desks)).cancel)
        faults: dict[str, Callable[[Server], object]] = {
            "cut": lambda server: line.losing.update(("up", "down")),
            "kill": lambda server: server.process.kill(),
            "freeze": lambda server: server.process.suspend(),
            "stop": lambda server: server.process.terminate(),
        }
        for fault, (old, new) in zip(["cut", *["kill", "freeze", "stop"] * _ROUNDS], cycle(["ab", "ba"]), strict=False):
            await asyncio.gather(*(desk.wait_until(lambda desk=desk, new=new: new in desk.standbys) for desk in desks))
            began = time.perf_counter()
            faults[fault](servers[old])
            await asyncio.gather(*(_trade_on(desk, new) for desk in desks))
            raw[f"takeover_after_{fault}_seconds"].append(time.perf_counter() - began)
            servers[old].process.kill()
            await asyncio.sleep(0.5)
            servers[old] = await start(old, servers[old].url.rpartition(":")[2])
    return raw


async def _trade(desk: Client, number: int = 0) -> None:
    own = [stock for stock in STOCKS if desk.role == "broker" or desk.firm in stock.dealers]
    stock = own[number % len(own)]
    if desk.role == "broker":
        await desk.send(NewOrder(stock.symbol, "sell", (stock.prev_avg or 0) - 40, 1000))
    else:
        await desk.send(quote(stock, desk.firm, 5 * (number % 3 - 1))[1])


async def _keep_trading(desks: list[Client]) -> None:
    for number, desk in enumerate(cycle(desks)):
        await asyncio.gather(_trade(desk, number), asyncio.sleep(1 / _COMMANDS_A_SECOND))


async def _trade_on(desk: Client, server: str) -> None:
    while desk.server != server:
        await _trade(desk)
