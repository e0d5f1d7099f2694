"""The workstation's cost, as a process on a pseudo-terminal of 120 by 36."""

import asyncio
import os
import sys
import tempfile
import termios
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import psutil

from benchmarks.wire import ACTORS, Floor, paced_quotes


@asynccontextmanager
async def on_terminal(ready: bytes, token: str, *arguments: str) -> AsyncIterator[psutil.Process]:
    """It is given once it has written `ready`."""
    (master, slave), seen, loop = os.openpty(), asyncio.Event(), asyncio.get_running_loop()
    termios.tcsetwinsize(slave, (36, 120))

    def drain() -> None:
        with suppress(OSError):
            if ready in os.read(master, 1 << 20):
                seen.set()

    with tempfile.TemporaryDirectory() as home:
        env = {
            **os.environ,
            "CLICKFILL_TOKEN": token,
            "CLICKFILL_HOME": home,
            "TERM": "xterm-256color",
            "LC_ALL": "C.UTF-8",
        }
        child = await asyncio.create_subprocess_exec(
            sys.executable, "-m", *arguments, stdin=slave, stdout=slave, stderr=slave, env=env
        )
        loop.add_reader(master, drain)
        try:
            await asyncio.wait_for(seen.wait(), 30)
            yield psutil.Process(child.pid)
        finally:
            child.kill()
            await child.wait()
            loop.remove_reader(master)
            os.close(master)
            os.close(slave)


async def cpu_percent(floor: Floor, program: tuple[str, ...], a_second: int, seconds: float = 3) -> float:
    rivals = [(actor, floor.lines[actor]) for actor in ACTORS[2:]]
    async with on_terminal(b"7001", floor.tokens[ACTORS[1]], *program, floor.url) as child:
        await asyncio.sleep(0.7)
        child.cpu_percent()
        await (paced_quotes(rivals, a_second, seconds) if a_second else asyncio.sleep(seconds))
        return float(child.cpu_percent())


async def launch_seconds() -> float:
    start = time.perf_counter()
    async with on_terminal(b"Fill pair", "", "clickfill_tui"):
        return time.perf_counter() - start
