"""Benchmarks of the workstation, run as a process on a pseudo-terminal."""

import asyncio
import os
import random
import re
import sys
import tempfile
import termios
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import psutil

from benchmarks.floor import Floor, Line, paced_quotes
from benchmarks.workload import BROKER, DEALERS, PRICES
from clickfill_protocol import NewOrder

DESK, DATATABLE = ("clickfill_tui", "connect"), ("benchmarks.peers", "table")
# Rows and columns.
USUAL, WIDE = (36, 120), (55, 200)
_UPDATES_A_SECOND = 1000
_FILLED = re.compile(rb"Filled: (\d+)")


class Terminal:
    """A process's pseudo-terminal: keys are written to it, and its latest output is kept."""

    def __init__(self, master: int, process: psutil.Process) -> None:
        self.process, self._master = process, master
        self._written, self._wrote = b"", asyncio.Event()

    def read(self) -> None:
        with suppress(OSError):
            self._written = self._written[-100:] + os.read(self._master, 1 << 20)
            self._wrote.set()

    def press(self, key: bytes) -> None:
        os.write(self._master, key)

    async def until(self, found: Callable[[bytes], object]) -> None:
        async with asyncio.timeout(120):
            while not found(self._written):
                self._wrote.clear()
                await self._wrote.wait()


@asynccontextmanager
async def on_terminal(
    ready: bytes, token: str, *arguments: str, size: tuple[int, int] = USUAL
) -> AsyncIterator[Terminal]:
    """Run a module on a pseudo-terminal, and yield the terminal once the module has written `ready`."""
    (master, slave), loop = os.openpty(), asyncio.get_running_loop()
    termios.tcsetwinsize(slave, size)
    with tempfile.TemporaryDirectory() as home:
        env = os.environ | {
            "CLICKFILL_TOKEN": token,
            "CLICKFILL_HOME": home,
            "TERM": "xterm-256color",
            "LC_ALL": "C.UTF-8",
        }
        child = await asyncio.create_subprocess_exec(
            sys.executable, "-m", *arguments, stdin=slave, stdout=slave, stderr=slave, env=env
        )
        terminal = Terminal(master, psutil.Process(child.pid))
        loop.add_reader(master, terminal.read)
        try:
            await terminal.until(lambda written: ready in written)
            yield terminal
        finally:
            child.kill()
            await child.wait()
            loop.remove_reader(master)
            os.close(master)
            os.close(slave)


async def rest_orders(floor: Floor) -> None:
    """Rest five orders in each stock, out of the quotes' reach. Only the first is worth a click."""
    terms = (("sell", -10), ("sell", 20), ("sell", 25), ("buy", -20), ("buy", -25))
    await floor.run(
        [
            (BROKER, NewOrder(symbol, side, price + away, 1000))
            for symbol, price in PRICES.items()
            for side, away in terms
        ]
    )


def _rivals(floor: Floor) -> list[Line]:
    return [floor.lines[dealer] for dealer in DEALERS[1:]]


async def cpu_percent(
    floor: Floor, program: tuple[str, ...], size: tuple[int, int], *, idle: bool = False, seconds: float = 4
) -> float:
    async with on_terminal(b"7001", floor.tokens[DEALERS[0]], *program, floor.url, size=size) as terminal:
        await asyncio.sleep(1)
        terminal.process.cpu_percent()
        await (asyncio.sleep(seconds) if idle else paced_quotes(_rivals(floor), _UPDATES_A_SECOND, seconds))
        return float(terminal.process.cpu_percent())


async def key_to_fill_ms(floor: Floor, size: tuple[int, int], clicks: int = 200) -> list[float]:
    """Return each click's time from writing the fill key until the desk paints the server's confirmation."""
    rng, times, filled = random.Random(1), [], set[bytes]()

    def newly_filled(written: bytes) -> bool:
        new = set(_FILLED.findall(written)) - filled
        filled.update(new)
        return bool(new)

    async with on_terminal(b"7001", floor.tokens[DEALERS[0]], *DESK, floor.url, size=size) as terminal:
        load = asyncio.create_task(paced_quotes(_rivals(floor), _UPDATES_A_SECOND, 600))
        await asyncio.sleep(1)
        for _ in range(clicks):
            terminal.press(b" ")
            await asyncio.sleep(rng.uniform(0.05, 0.15))
            start = time.perf_counter()
            terminal.press(b"f")
            await terminal.until(newly_filled)
            times.append((time.perf_counter() - start) * 1000)
        load.cancel()
    return times


async def launch_seconds() -> float:
    start = time.perf_counter()
    async with on_terminal(b"Fill pair", "", "clickfill_tui"):
        return time.perf_counter() - start
