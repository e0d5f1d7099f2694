"""Running a server's event loop until it is told to stop."""

import asyncio
import gc
import os
import signal
import sys
import threading
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any


def run(server: Coroutine[Any, Any, None], *, until_stdin_closes: bool = False) -> None:
    """Run a server. A signal to stop cancels the coroutine, so that it can close its connections."""

    async def main() -> None:
        loop, task = asyncio.get_running_loop(), asyncio.create_task(server)

        def stop(*_: object) -> None:
            with suppress(RuntimeError):  # The loop has closed already.
                loop.call_soon_threadsafe(task.cancel)

        def watch_stdin() -> None:
            # The system closes the pipe however the parent ends, even by SIGKILL.
            while os.read(sys.stdin.fileno(), 4096):
                pass
            stop()

        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, stop)
        if sys.platform == "win32":
            # Ctrl+Break, which is the only signal that one program can send to just one other there.
            signal.signal(signal.SIGBREAK, stop)
        if until_stdin_closes:
            threading.Thread(target=watch_stdin, daemon=True).start()
        with suppress(asyncio.CancelledError):
            await task

    _raise_open_file_limit()
    # A market is many long-lived records with no cycles: frequent collection finds nothing, and stalls every desk.
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)
    if sys.platform == "win32":
        asyncio.run(main())
    else:
        import uvloop

        uvloop.run(main())


def _raise_open_file_limit() -> None:
    """Allow more sockets. Many systems start a process with a limit of only 256 or 1,024 open files."""
    if sys.platform != "win32":
        import resource

        now, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(now, 10_240 if most < 0 else min(most, 65_536)), most))
