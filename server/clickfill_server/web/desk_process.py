"""One workstation, as a child process that is spoken to in JSON lines and answers with its screen."""

import asyncio
import logging
import os
import sys
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress

import msgspec

log = logging.getLogger("clickfill")
# -P keeps the current folder off the import path.
_COMMAND = (sys.executable, "-P", "-m", "clickfill_tui.cli.browser_desk")
# The host's own settings, its token among them, are not the guest's.
_WITHHELD = ("CLICKFILL_", "TEXTUAL", "NO_COLOR", "COLUMNS", "LINES")


class DeskProcess:
    def __init__(self, child: asyncio.subprocess.Process) -> None:
        assert child.stdin
        assert child.stdout
        self._child, self._input, self._screen = child, child.stdin, child.stdout

    async def tell(self, message: object) -> None:
        # If it has ended, `read` says so.
        with suppress(ConnectionError):
            if not self._input.is_closing():
                self._input.write(msgspec.json.encode(message) + b"\n")
                await self._input.drain()

    async def read(self) -> bytes:
        """Empty once it has ended."""
        return await self._screen.read(65536)

    async def has_failed(self) -> bool:
        return bool(await self._child.wait())


@asynccontextmanager
async def desk_process(name: str, token: str, start: Mapping[str, object]) -> AsyncIterator[DeskProcess]:
    """It also ends when its input does, which the system sees to however this process ends."""
    pipe, environment = asyncio.subprocess.PIPE, {k: v for k, v in os.environ.items() if not k.startswith(_WITHHELD)}
    child = await asyncio.create_subprocess_exec(
        *_COMMAND,
        stdin=pipe,
        stdout=pipe,
        stderr=pipe,
        env=environment | {"TEXTUAL_COLOR_SYSTEM": "truecolor"},
        # Ctrl+C at the server's terminal is for the server.
        start_new_session=True,
    )
    assert child.stderr
    complaint = asyncio.create_task(_last_line(child.stderr))
    try:
        desk = DeskProcess(child)
        # Down the pipe, as other users of the machine can read a process's arguments.
        await desk.tell({"token": token, **start})
        yield desk
    finally:
        if child.returncode is None:
            with suppress(ProcessLookupError):
                child.kill()
        elif child.returncode:
            cause = (await complaint).replace(token, "(its token)")
            log.error("the browser's desk of %r ended with status %d: %r", name, child.returncode, cause)
        # A process is not seen to have ended until what it wrote has been read.
        while child.stdout and await child.stdout.read(65536):
            pass
        await child.wait()
        await complaint


async def _last_line(errors: asyncio.StreamReader) -> str:
    """A whole crash report would show the desk's variables."""
    tail = b""
    while more := await errors.read(65536):
        tail = (tail + more)[-4096:]
    return tail.decode("utf-8", "replace").strip().rpartition("\n")[2]
