"""Accepting FIX connections, and reading and admitting each one's Logon."""

import asyncio
import logging
import socket
import ssl
import time
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_server.fix.messages.checks import Logon, NotAdmitted, NotSignedIn, read_logon
from clickfill_server.fix.messages.codec import Garbled, MessageReader, Oversized
from clickfill_server.fix.sessions.connection import READ_BYTES, FixApplication, FixConnection, real_time
from clickfill_server.fix.storage.state import State

log = logging.getLogger("clickfill")
LOGON_SECONDS, MAX_PENDING_LOGONS = 10, 100
_TICK_SECONDS = 0.1


class Listener:
    """The listening socket and its connections. To refuse a Logon, `admit` raises `NotAdmitted` and changes nothing."""

    def __init__(
        self,
        state: State,
        comp_id: str,
        admit: Callable[[Logon], Awaitable[FixApplication]],
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._state, self._comp_id, self._admit, self._monotonic = state, comp_id, admit, monotonic
        self._tasks: set[asyncio.Task[None]] = set()
        # Connections that have not logged on, oldest first, with their addresses.
        self._pending: dict[asyncio.Task[None], str] = {}
        self.connections: dict[str, FixConnection] = {}

    @asynccontextmanager
    async def listen(self, host: str, port: int, tls: ssl.SSLContext | None) -> AsyncIterator[int]:
        """Accept connections until the context ends, and yield the port."""
        with _bind(host, port) as server:
            running = [asyncio.create_task(self._accept(server, tls)), asyncio.create_task(self._tick_forever())]
            try:
                yield server.getsockname()[1]
            finally:
                for task in (*running, *self._pending):
                    task.cancel()
                for connection in self.connections.values():
                    connection.stop()
                await asyncio.wait([*running, *self._tasks], timeout=2)
                for task in self._tasks:
                    task.cancel()
                await asyncio.gather(*self._tasks, return_exceptions=True)

    def tick(self) -> None:
        for connection in self.connections.values():
            connection.tick()

    async def _tick_forever(self) -> None:
        while not self._state.failed.done():
            with suppress(InputError):  # The file has failed, which ends the gateway.
                self.tick()
            await asyncio.sleep(_TICK_SECONDS)

    async def _accept(self, server: socket.socket, tls: ssl.SSLContext | None) -> None:
        while True:
            try:
                accepted, (address, *_) = await asyncio.get_running_loop().sock_accept(server)
            except OSError as error:
                log.warning("cannot accept a connection: %s", error)
                await asyncio.sleep(_TICK_SECONDS)
                continue
            task = asyncio.create_task(self._serve(accepted, address, tls))
            self._tasks.add(task)
            task.add_done_callback(self._forget)
            self._pending[task] = address
            # The task must have begun, and so own its socket, before anything can cancel it.
            await asyncio.sleep(0)
            if len(self._pending) > MAX_PENDING_LOGONS:
                # A newcomer always gets in: the oldest from the busiest address makes room.
                [(busiest, _)] = Counter(self._pending.values()).most_common(1)
                oldest = next(task for task, other in self._pending.items() if other == busiest)
                del self._pending[oldest]
                oldest.cancel()

    def _forget(self, task: asyncio.Task[None]) -> None:
        self._tasks.remove(task)
        self._pending.pop(task, None)

    async def _serve(self, accepted: socket.socket, address: str, tls: ssl.SSLContext | None) -> None:
        reader, writer, logon = MessageReader(), None, None
        try:
            async with asyncio.timeout(LOGON_SECONDS):
                stream, writer = await _streams(accepted, tls)
                logon = await self._read_logon(stream, reader)
            if logon.sender in self.connections:
                raise NotAdmitted(f"logged_on: {logon.sender} is logged on already")
            application = await self._admit(logon)
            self._pending = {task: at for task, at in self._pending.items() if task is not asyncio.current_task()}
            connection = FixConnection(self._state, application, writer, self._monotonic)
            self.connections[logon.sender] = connection
            log.info("%r logged on from %s", logon.sender, address)
            try:
                log.info("%r left: %s", logon.sender, await connection.run(logon, stream, reader))
            finally:
                del self.connections[logon.sender]
        except NotAdmitted as refused:
            log.warning("refused a logon from %s: %s", address, refused)
            if isinstance(refused, NotSignedIn) and writer and logon:
                writer.write(logon.refusal(str(refused), real_time()))
        except (OSError, InputError) as error:
            log.info("a connection from %s ended: %s", address, str(error) or "no Logon came in time")
        except Exception:
            log.exception("a connection from %s ended on an error", address)
        finally:
            if writer:
                writer.close()
                # Give the client two seconds to read what is left.
                asyncio.get_running_loop().call_later(2, writer.transport.abort)

    async def _read_logon(self, stream: asyncio.StreamReader, reader: MessageReader) -> Logon:
        try:
            while not (message := reader.next()):
                if not (data := await stream.read(READ_BYTES)):
                    raise ConnectionError("it closed before its Logon")
                reader.feed(data)
        except (Garbled, Oversized) as error:
            raise NotAdmitted(f"garbled: {error}") from None
        return read_logon(message, self._comp_id, real_time())


def _bind(host: str, port: int) -> socket.socket:
    try:
        server = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(
            Phrase("cannot listen on {host} port {port} ({cause}): choose another", host=host, port=port, cause=cause)
        ) from None
    server.setblocking(False)
    return server


async def _streams(
    accepted: socket.socket, tls: ssl.SSLContext | None
) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    """Open a socket's streams. The TLS handshake is made here, so that an unfinished one counts as a pending logon."""
    accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    # A client that asks for no heartbeats, and vanishes, would otherwise hold its session for ever.
    accepted.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    loop, stream = asyncio.get_running_loop(), asyncio.StreamReader()
    protocol = asyncio.StreamReaderProtocol(stream)
    transport, _ = await loop.connect_accepted_socket(lambda: protocol, accepted, ssl=tls)
    return stream, asyncio.StreamWriter(transport, protocol, stream, loop)
