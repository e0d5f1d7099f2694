"""One signed-in connection, and the bounded queue of what it has yet to be sent."""

import asyncio
import time
from collections import deque
from collections.abc import Callable

from websockets.asyncio.server import ServerConnection
from websockets.exceptions import ConnectionClosed

from clickfill_protocol.codec import encode, join_frames
from clickfill_protocol.messages import Goodbye
from clickfill_server.gateway.limits import Limits
from clickfill_server.journal.users import User

_BATCH_BYTES = 16 * 1024
_TOO_SLOW = Goodbye("too_slow", "the client stopped reading for too long: connect again to resume")


class Session:
    def __init__(self, socket: ServerConnection, user: User, name: str, limits: Limits, *, batches: bool) -> None:
        self._batch_bytes = _BATCH_BYTES if batches else 0
        self.user, self.name = user, name
        # Requests up to this id may have been answered before.
        self.highest_request = -1
        # Market time.
        self.since = 0
        # While so, market data is left out: one snapshot will stand for it all, fills included.
        self.merging = False
        self.ended: Goodbye | None = None
        self._socket, self._limits = socket, limits
        # Each frame, what it counts towards the backlog, and whether it is market data.
        self._frames: deque[tuple[bytes, int, bool]] = deque()
        self._backlog_bytes = 0
        self._waiting = asyncio.Event()
        self._sending_since: float | None = None

    def put_data(self, frame: bytes) -> None:
        if self.merging or self.ended:
            return
        # A burst alone is no reason to merge: only one that the socket is not taking.
        if self._backlog_bytes > self._limits.backlog_bytes and self._sending_since is not None:
            self.merging = True
            if any(not size for _, size, _ in self._frames):
                # A day ended in the backlog, and today's snapshot cannot stand for that day's fills.
                self.drop()
            self._frames = deque(entry for entry in self._frames if not entry[2])
            self._backlog_bytes = sum(size for _, size, _ in self._frames)
        else:
            self._put(frame, len(frame), is_data=True)

    def put_snapshot(self, frame: bytes) -> None:
        """What starts a session or a day. It is large by nature, so it does not count as falling behind."""
        if self.merging:
            self.drop()
        elif not self.ended:
            self._put(frame, 0, is_data=False)

    def put(self, frame: bytes) -> None:
        """An answer, or anything else that must arrive."""
        if self._backlog_bytes > 8 * self._limits.backlog_bytes and self._sending_since is not None:
            self.drop()
        elif not self.ended:
            self._put(frame, len(frame), is_data=False)

    def end(self, goodbye: Goodbye) -> None:
        """Say why, after what is already queued."""
        if not self.ended:
            if self.merging:
                # Its answers would arrive without the data that they follow; it gets them when it resumes.
                self._frames.clear()
            self._put(encode(goodbye), 0, is_data=False)
            self.ended = goodbye

    def drop(self) -> None:
        self.ended = self.ended or _TOO_SLOW
        self._frames.clear()
        self._socket.transport.abort()

    def drop_if_stalled(self) -> None:
        if self._sending_since is not None and time.monotonic() - self._sending_since > self._limits.stalled_seconds:
            self.drop()

    def _put(self, frame: bytes, size: int, *, is_data: bool) -> None:
        self._frames.append((frame, size, is_data))
        self._backlog_bytes += size
        self._waiting.set()

    def _next_frame(self) -> bytes:
        frames, length = list[bytes](), 0
        while self._frames and length <= self._batch_bytes:
            frame, size, _ = self._frames.popleft()
            self._backlog_bytes -= size
            frames.append(frame)
            length += len(frame)
        return join_frames(frames)

    async def write(self, snapshot: Callable[[], bytes | None]) -> None:
        """Send frames until the session ends. `snapshot` gives the market as committed now."""
        try:
            while self._frames or not self.ended:
                if self.merging and not self.ended and (frame := snapshot()):
                    self.merging = False
                elif self._frames:
                    frame = self._next_frame()
                else:
                    self._waiting.clear()
                    await self._waiting.wait()
                    continue
                self._sending_since = time.monotonic()
                await self._socket.send(frame)
                self._sending_since = None
            await self._socket.close()
        except ConnectionClosed:
            pass
