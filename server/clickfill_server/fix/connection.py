"""A connection from its Logon to its end: its socket, joined to its session."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from clickfill_protocol.wire.rate_limit import Allowance
from clickfill_server.errors import InputError
from clickfill_server.fix.codec import Message, Reader
from clickfill_server.fix.logon import Logon
from clickfill_server.fix.mailbox import Mailbox
from clickfill_server.fix.outlet import SocketOutlet
from clickfill_server.fix.session import Session
from clickfill_server.fix.state import Saved, State

# One client's turn, and how many it gets a second. An order is about 200 bytes.
READ_BYTES, _READS_A_SECOND = 4096, 256


def real_time() -> int:
    return time.time_ns() // 1000


class Application(Protocol):
    """What stands behind a session. Each method but `room` is called inside a step of the state."""

    saved: Saved
    mailbox: Mailbox

    def begin(self, logon: Logon, log_out: Callable[[str], None]) -> None:
        """The client has logged on. `log_out` is for use inside a step too."""

    def deliver(self, message: Message) -> None:
        """It may raise `Invalid`, having done nothing."""

    async def room(self) -> None:
        """Returns when more may be read."""

    def end(self) -> None:
        """The client is gone, or was never let in."""


class Connection:
    def __init__(
        self, state: State, application: Application, writer: asyncio.StreamWriter, steady: Callable[[], float]
    ) -> None:
        self._state, self._application, self._saved, self._steady = state, application, application.saved, steady
        self._outlet = SocketOutlet(writer)
        self._session = Session(state, self._saved, application.mailbox, self._outlet, application.deliver)

    async def converse(self, logon: Logon, stream: asyncio.StreamReader, reader: Reader) -> str | None:
        """Gives why it ended."""
        session, cause = self._session, "the gateway stopped"
        reading = asyncio.create_task(self._read(stream, reader))
        try:
            with self._state.step(self._saved):
                session.begin(logon, self._steady())
                if not session.ended:
                    self._application.begin(logon, session.log_out)
            await self._outlet.write()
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
            self._session.tick(self._steady())

    def stop(self) -> None:
        with suppress(InputError), self._state.step(self._saved):
            self._session.log_out("stopping: the gateway is shutting down", wait=False)

    async def _read(self, stream: asyncio.StreamReader, reader: Reader) -> None:
        pace = Allowance(_READS_A_SECOND, _READS_A_SECOND)
        try:
            while not self._session.ended:
                with self._state.step(self._saved):
                    self._session.read(reader, self._steady())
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
                await self._application.room()
        except Exception:
            self._outlet.close()
            raise
