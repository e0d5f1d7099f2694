"""One signed-in connection, and the bounded queue of what it has yet to be sent."""

import asyncio
from collections import deque

from websockets.asyncio.server import ServerConnection
from websockets.exceptions import ConnectionClosed

from clickfill_protocol.codec import encode
from clickfill_protocol.messages import Goodbye
from clickfill_server.gateway.users import User

_MAX_BACKLOG_BYTES = 64 * 1024 * 1024


class Session:
    def __init__(self, socket: ServerConnection, user: User) -> None:
        self.user = user
        self._socket = socket
        self._frames: deque[bytes] = deque()
        self._backlog_bytes = 0
        self._waiting = asyncio.Event()
        self._ended = False

    def put(self, frame: bytes) -> None:
        if self._ended:
            return
        if self._backlog_bytes > _MAX_BACKLOG_BYTES:
            self._frames.clear()
            self.end(Goodbye("too_slow", "the client fell too far behind the market: connect again"))
            return
        self._frames.append(frame)
        self._backlog_bytes += len(frame)
        self._waiting.set()

    def end(self, goodbye: Goodbye) -> None:
        if not self._ended:
            self._frames.append(encode(goodbye))
            self._ended = True
            self._waiting.set()

    async def write(self) -> None:
        """Send frames until the session ends."""
        try:
            while not self._ended or self._frames:
                await self._waiting.wait()
                self._waiting.clear()
                while self._frames:
                    frame = self._frames.popleft()
                    self._backlog_bytes -= len(frame)
                    await self._socket.send(frame)
            await self._socket.close()
        except ConnectionClosed:
            pass
