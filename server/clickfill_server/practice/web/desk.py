"""One signed-in page and its desk: keys go one way, and the screen the other."""

import asyncio
import json
import logging
import os
import sys
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct
from websockets.exceptions import ConnectionClosed

from clickfill_protocol.wire.rate_limit import Allowance
from clickfill_server.gateway.sockets import ServerSocket

# One workstation, as a child process that is spoken to in JSON lines and answers with its screen.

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


# What the page sends, as JSON. It is sent the screen's bytes, and JSON of the form {"type": ...}.

# A larger screen would cost the server's machine more than one desk's share.
_Columns = Annotated[int, Meta(ge=20, le=400)]
_Rows = Annotated[int, Meta(ge=5, le=150)]


class PageHello(Struct, tag="hello"):
    token: Annotated[str, Meta(max_length=200)]
    columns: _Columns
    rows: _Rows
    reads_chinese: bool = False


class Keys(Struct, tag="keys"):
    """What a terminal would send."""

    text: str


class Size(Struct, tag="size"):
    columns: _Columns
    rows: _Rows


class Export(Struct, tag="export"):
    """The instructor wants everyone's results."""


# Why a desk has ended, or was never opened. The page has words for each.
Ending = Literal["bad_token", "revoked", "bad_message", "too_fast", "replaced", "left", "failed", "stopping"]

read_hello = msgspec.json.Decoder(PageHello).decode
read_message = msgspec.json.Decoder(Keys | Size | Export).decode


# Far above any hand, or any wheel.
_MESSAGES_A_SECOND = 500
_EXPORTS_A_SECOND = 2


class Visit:
    def __init__(
        self, socket: ServerSocket, results: Callable[[], bytes] | None, is_revoked: Callable[[], bool]
    ) -> None:
        """`results` is for a user who may export them."""
        self._socket, self._results, self._is_revoked = socket, results, is_revoked
        # None if the page has gone, and so cannot be told.
        self.ending: asyncio.Future[Ending | None] = asyncio.get_running_loop().create_future()
        self.drawn = asyncio.Event()

    def end(self, why: Ending | None) -> None:
        if not self.ending.done():
            self.ending.set_result(why)

    async def beat(self) -> None:
        """The page sends no key while it hears nothing, since its user cannot see what the key would do."""
        with suppress(ConnectionClosed):
            await self._say("welcome", exports=self._results is not None)
            while not self._is_revoked():
                await asyncio.sleep(1)
                await self._say("beat")
            self.end("revoked")
        self.end(None)

    async def show(self, desk: DeskProcess) -> None:
        with suppress(ConnectionClosed):
            while screen := await desk.read():
                self.drawn.set()
                await self._socket.send(screen)
            self.end("failed" if await desk.has_failed() else "left")
        self.end(None)

    async def hear(self, desk: DeskProcess) -> None:
        allowance, exports = Allowance(_MESSAGES_A_SECOND, 2 * _MESSAGES_A_SECOND), Allowance(_EXPORTS_A_SECOND, 2)
        try:
            while allowance.take_if_left(1):
                await self._socket.arrival()
                message = read_message(self._socket.messages.popleft())
                if isinstance(message, Export):
                    if self._results and exports.take_if_left(1):
                        await self._say("results", csv=self._results().decode())
                # What was typed before there was a screen was not meant for it.
                elif self.drawn.is_set() or not isinstance(message, Keys):
                    await desk.tell(message)
            self.end("too_fast")
        except (msgspec.DecodeError, UnicodeError):
            self.end("bad_message")
        except ConnectionClosed:
            self.end(None)

    async def _say(self, kind: str, **fields: object) -> None:
        await self._socket.send(json.dumps({"type": kind, **fields}))
