"""Writing to one client, as fast as it reads."""

import asyncio
import logging
from collections import deque
from collections.abc import Iterator

log = logging.getLogger("clickfill")
MAX_UNREAD_BYTES = 32 * 1024 * 1024
STALLED_SECONDS = 30
# What a resend counts for while it waits, so that a client cannot ask for any number of them.
_RESEND_BYTES = 256 * 1024


class SocketOutlet:
    """A client that does not read is cut off. It loses nothing: it asks for the rest at its next logon."""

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
        """Until it is closed. Raises `OSError`."""
        while self._waiting or not self._closing:
            self._more.clear()
            if not self._waiting:
                await self._more.wait()
                continue
            for piece in self._take():
                await self._send(piece)

    def _take(self) -> Iterator[bytes]:
        """A resend; or else a run of messages, in one piece."""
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
