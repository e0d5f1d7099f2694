"""One browser's desk: the workstation process, the page's messages, and the relay between them.

The page sends JSON. It is sent the screen's bytes, and JSON of the form {"type": ...}.
"""

import asyncio
import json
import logging
import os
import subprocess
import sys
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct
from websockets.exceptions import ConnectionClosed

from clickfill_protocol.wire.rate_limit import TokenBucket
from clickfill_server.gateway.sockets import ServerSocket

log = logging.getLogger("clickfill")
# -P keeps the current folder off the import path.
_COMMAND = (sys.executable, "-P", "-m", "clickfill_tui.cli.browser_desk")
# The server user's environment settings, its token among them, must not reach a trainee's desk.
_WITHHELD = ("CLICKFILL_", "TEXTUAL", "NO_COLOR", "COLUMNS", "LINES")
# Far more than typing or a mouse wheel produces.
_MESSAGES_A_SECOND = 500
_EXPORTS_A_SECOND = 2
# A larger screen would cost the server's machine more than one desk's share.
_Columns = Annotated[int, Meta(ge=20, le=400)]
_Rows = Annotated[int, Meta(ge=5, le=150)]
# Why a desk has ended, or was never opened. The page has a notice for each.
EndReason = Literal["bad_token", "revoked", "bad_message", "too_fast", "replaced", "left", "failed", "stopping"]


class DeskProcess:
    """A workstation in a child process, which reads JSON lines and writes its screen."""

    def __init__(self, child: asyncio.subprocess.Process) -> None:
        assert child.stdin
        assert child.stdout
        self._child, self._input, self._screen = child, child.stdin, child.stdout

    async def send(self, message: object) -> None:
        # `read` reports that the process has ended.
        with suppress(ConnectionError):
            if not self._input.is_closing():
                self._input.write(msgspec.json.encode(message) + b"\n")
                await self._input.drain()

    async def read(self) -> bytes:
        """Return the next screen output, or nothing once the process has ended."""
        return await self._screen.read(65536)

    async def has_failed(self) -> bool:
        return bool(await self._child.wait())


@asynccontextmanager
async def desk_process(name: str, token: str, start: Mapping[str, object]) -> AsyncIterator[DeskProcess]:
    """Run a user's workstation. It also ends when its input closes, so it never outlives this process."""
    pipe, environment = asyncio.subprocess.PIPE, {k: v for k, v in os.environ.items() if not k.startswith(_WITHHELD)}
    child = await asyncio.create_subprocess_exec(
        *_COMMAND,
        stdin=pipe,
        stdout=pipe,
        stderr=pipe,
        env=environment | {"TEXTUAL_COLOR_SYSTEM": "truecolor"},
        # Ctrl+C at the server's terminal is for the server.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    assert child.stderr
    last_error = asyncio.create_task(_last_line(child.stderr))
    try:
        desk = DeskProcess(child)
        # The token goes through the pipe, as other users of the machine can read a process's arguments.
        await desk.send({"token": token, **start})
        yield desk
    finally:
        if child.returncode is None:
            with suppress(ProcessLookupError):
                child.kill()
        elif child.returncode:
            cause = (await last_error).replace(token, "(its token)")
            log.error("the browser's desk of %r ended with status %d: %r", name, child.returncode, cause)
        # A process is not seen to have ended until what it wrote has been read.
        while child.stdout and await child.stdout.read(65536):
            pass
        await child.wait()
        await last_error


async def _last_line(errors: asyncio.StreamReader) -> str:
    """Return the last line of the error output. A whole crash report would show the desk's variables."""
    tail = b""
    while more := await errors.read(65536):
        tail = (tail + more)[-4096:]
    return tail.decode("utf-8", "replace").strip().rpartition("\n")[2]


class PageHello(Struct, tag="hello"):
    """The page's first message, which signs it in."""

    token: Annotated[str, Meta(max_length=200)]
    columns: _Columns
    rows: _Rows
    reads_chinese: bool = False


class Keys(Struct, tag="keys"):
    """Keyboard or mouse input, encoded as a terminal would send it."""

    text: str


class Size(Struct, tag="size"):
    """The window's new size, in cells."""

    columns: _Columns
    rows: _Rows


class Export(Struct, tag="export"):
    """The instructor's request for everyone's results."""


read_hello = msgspec.json.Decoder(PageHello).decode
read_message = msgspec.json.Decoder(Keys | Size | Export).decode


class PageSession:
    """One signed-in page's connection. `results` is given only for a user who may export them."""

    def __init__(
        self, socket: ServerSocket, results: Callable[[], bytes] | None, is_revoked: Callable[[], bool]
    ) -> None:
        self._socket, self._results, self._is_revoked = socket, results, is_revoked
        # None if the page has gone, and so cannot be told.
        self.ending: asyncio.Future[EndReason | None] = asyncio.get_running_loop().create_future()
        self.drawn = asyncio.Event()

    def end(self, why: EndReason | None) -> None:
        if not self.ending.done():
            self.ending.set_result(why)

    async def send_heartbeats(self) -> None:
        """Send a heartbeat each second. Without them the page sends no key, as its screen may be out of date."""
        with suppress(ConnectionClosed):
            await self._send_json("welcome", exports=self._results is not None)
            while not self._is_revoked():
                await asyncio.sleep(1)
                await self._send_json("beat")
            self.end("revoked")
        self.end(None)

    async def relay_screen(self, desk: DeskProcess) -> None:
        with suppress(ConnectionClosed):
            while screen := await desk.read():
                self.drawn.set()
                await self._socket.send(screen)
            self.end("failed" if await desk.has_failed() else "left")
        self.end(None)

    async def relay_input(self, desk: DeskProcess) -> None:
        allowance, exports = TokenBucket(_MESSAGES_A_SECOND, 2 * _MESSAGES_A_SECOND), TokenBucket(_EXPORTS_A_SECOND, 2)
        try:
            while allowance.take_if_left(1):
                await self._socket.arrival()
                message = read_message(self._socket.messages.popleft())
                if isinstance(message, Export):
                    if self._results and exports.take_if_left(1):
                        await self._send_json("results", csv=self._results().decode())
                # What was typed before there was a screen was not meant for the desk.
                elif self.drawn.is_set() or not isinstance(message, Keys):
                    await desk.send(message)
            self.end("too_fast")
        except (msgspec.DecodeError, UnicodeError):
            self.end("bad_message")
        except ConnectionClosed:
            self.end(None)

    async def _send_json(self, kind: str, **fields: object) -> None:
        await self._socket.send(json.dumps({"type": kind, **fields}))
