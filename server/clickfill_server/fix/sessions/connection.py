"""A logged-on FIX connection: moving bytes between its socket and its session."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Protocol

from clickfill_protocol.errors import InputError
from clickfill_protocol.wire.rate_limit import TokenBucket
from clickfill_server.fix.messages.checks import Logon
from clickfill_server.fix.messages.codec import Message, MessageReader
from clickfill_server.fix.sessions.mailbox import Mailbox
from clickfill_server.fix.sessions.session import FixSession
from clickfill_server.fix.storage.state import SessionRecord, State

log = logging.getLogger("clickfill")
MAX_UNREAD_BYTES = 32 * 1024 * 1024
STALLED_SECONDS = 30
# The size that a queued resend is counted as, so that a client cannot ask for any number of them.
_RESEND_BYTES = 256 * 1024
# The size of one read from a client, and how many reads it gets a second. An order is about 200 bytes.
READ_BYTES, _READS_A_SECOND = 4096, 256


class _SocketOutput:
    """A queue of bytes for one client. A client that does not read is cut off, and gets the rest at its next logon."""

    def __init__(self, writer: asyncio.StreamWriter) -> None:
        self._writer = writer
        self._waiting: deque[bytes | Iterator[bytes]] = deque()
        self._bytes, self._closing = 0, False
        self._more = asyncio.Event()

    def put(self, data: bytes | Iterator[bytes]) -> None:
        self._bytes += _size(data)
        self._waiting.append(data)
        self._more.set()
        if self._bytes > MAX_UNREAD_BYTES and not self._writer.is_closing():
            log.warning("a client left over %d bytes unread, and is cut off", MAX_UNREAD_BYTES)
            self._writer.transport.abort()

    def close(self) -> None:
        self._closing = True
        self._more.set()

    async def write(self) -> None:
        """Write what is queued until `close` is called. Raise `OSError` if the connection fails."""
        while self._waiting or not self._closing:
            self._more.clear()
            if not self._waiting:
                await self._more.wait()
                continue
            for piece in self._take():
                await self._send(piece)

    def _take(self) -> Iterator[bytes]:
        """Take the next resend from the queue, or else several messages joined into one piece."""
        run: list[bytes] = []
        while self._waiting and isinstance(first := self._waiting[0], bytes) and len(run) < 200:
            run.append(first)
            self._waiting.popleft()
        data = b"".join(run) or self._waiting.popleft()
        self._bytes -= _size(data)
        return iter([data]) if isinstance(data, bytes) else data

    async def _send(self, piece: bytes) -> None:
        if self._writer.is_closing():
            raise ConnectionError("the connection was closed")
        self._writer.write(piece)
        try:
            async with asyncio.timeout(STALLED_SECONDS):
                await self._writer.drain()
        except TimeoutError:
            raise ConnectionError(f"it read nothing for {STALLED_SECONDS} seconds") from None
        await asyncio.sleep(0)


def _size(data: bytes | Iterator[bytes]) -> int:
    return len(data) if isinstance(data, bytes) else _RESEND_BYTES


def real_time() -> int:
    """Return the wall-clock time, in microseconds since 1970."""
    return time.time_ns() // 1000


class FixApplication(Protocol):
    """The handler of a session's application messages. Its synchronous methods are called inside `State.step()`."""

    saved: SessionRecord
    mailbox: Mailbox

    def begin(self, logon: Logon, log_out: Callable[[str], None]) -> None:
        """Start serving a client that has logged on. Call `log_out` only inside `State.step()`."""

    def deliver(self, message: Message) -> None:
        """Handle one application message, or raise `Invalid` and change nothing."""

    async def wait_for_capacity(self) -> None:
        """Wait until more may be read from the client."""

    def end(self) -> None:
        """Note that the client has gone, or was never let in."""


class FixConnection:
    """One client's socket, session and application."""

    def __init__(
        self, state: State, application: FixApplication, writer: asyncio.StreamWriter, monotonic: Callable[[], float]
    ) -> None:
        self._state, self._application, self._saved, self._monotonic = state, application, application.saved, monotonic
        self._output = _SocketOutput(writer)
        self._session = FixSession(state, self._saved, application.mailbox, self._output, application.deliver)

    async def run(self, logon: Logon, stream: asyncio.StreamReader, reader: MessageReader) -> str | None:
        """Serve the connection until it ends, and return why it ended."""
        session, cause = self._session, "the gateway stopped"
        reading = asyncio.create_task(self._read(stream, reader))
        try:
            with self._state.step(self._saved):
                session.begin(logon, self._monotonic())
                if not session.ended:
                    self._application.begin(logon, session.log_out)
            await self._output.write()
            if reading.done():
                reading.result()
        except OSError as error:
            cause = str(error)
        finally:
            reading.cancel()
            with self._state.step(self._saved):
                session.end(cause)
                self._application.end()
        return session.ended

    def tick(self) -> None:
        with self._state.step(self._saved):
            self._session.tick(self._monotonic())

    def stop(self) -> None:
        with suppress(InputError), self._state.step(self._saved):
            self._session.log_out("stopping: the gateway is shutting down", wait=False)

    async def _read(self, stream: asyncio.StreamReader, reader: MessageReader) -> None:
        pace = TokenBucket(_READS_A_SECOND, _READS_A_SECOND)
        try:
            while not self._session.ended:
                with self._state.step(self._saved):
                    self._session.read(reader, self._monotonic())
                data = b""
                with suppress(OSError):
                    data = await stream.read(READ_BYTES)
                if not data:
                    with self._state.step(self._saved):
                        self._session.end("it closed the connection")
                reader.feed(data)
                if len(data) == READ_BYTES:
                    # More is waiting, and would be read without a pause.
                    await asyncio.sleep(pace.take())
                await self._application.wait_for_capacity()
        except Exception:
            self._output.close()
            raise
