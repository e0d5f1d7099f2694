"""One signed-in connection, and the bounded queue of what it has yet to be sent."""

import asyncio
import secrets
import time
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from typing import Literal, NamedTuple

from websockets.asyncio.server import ServerConnection
from websockets.exceptions import ConnectionClosed

from clickfill_protocol.codec import batch, encode
from clickfill_protocol.messages import Goodbye, Hello
from clickfill_server.gateway.limits import Limits
from clickfill_server.journal.users import User

_BATCH_BYTES = 64 * 1024
_TOO_SLOW = Goodbye("too_slow", "the client stopped reading for too long: connect again to resume")


class _Parcel(NamedTuple):
    # Encoded, and end to end.
    messages: bytes
    how_many: int
    kind: Literal["data", "day", "other"]


class Session:
    def __init__(self, socket: ServerConnection, user: User, hello: Hello, limits: Limits) -> None:
        self.user, self.name = user, hello.session or secrets.token_urlsafe(12)
        self._batches, self.pages = hello.batches, hello.pages
        # Requests up to this id may have been answered before.
        self.highest_request = -1
        # Market time.
        self.since = 0
        # While so, market data is left out: one snapshot will stand for it all, fills included.
        self.merging = True
        self.ended: Goodbye | None = None
        self._socket, self._limits = socket, limits
        self._parcels: deque[_Parcel] = deque()
        # A day's snapshot is large by nature, so it does not count.
        self._backlog_bytes = 0
        self._waiting = asyncio.Event()
        self.wake = self._waiting.set
        self._sending_since: float | None = None

    def put_data(self, frames: Sequence[bytes]) -> None:
        if self.merging or self.ended:
            return
        # A burst alone is no reason to merge: only one that the socket is not taking.
        if self._backlog_bytes > self._limits.backlog_bytes and self._sending_since is not None:
            self.merging = True
            if any(parcel.kind == "day" for parcel in self._parcels):
                # A day ended in the backlog, and today's snapshot cannot stand for that day's fills.
                self.drop()
            self._parcels = deque(parcel for parcel in self._parcels if parcel.kind != "data")
            self._backlog_bytes = sum(len(parcel.messages) for parcel in self._parcels)
        else:
            self._put(frames, "data")

    def put_day(self, snapshot: bytes) -> None:
        if self.merging:
            self.drop()
        elif not self.ended:
            self._parcels.append(_Parcel(snapshot, 1, "day"))
            self.wake()

    def put(self, *frames: bytes) -> None:
        """Answers, or anything else that must arrive."""
        if self._backlog_bytes > 8 * self._limits.backlog_bytes and self._sending_since is not None:
            self.drop()
        elif not self.ended:
            self._put(frames, "other")

    def end(self, goodbye: Goodbye) -> None:
        """Say why, after what is already queued."""
        if not self.ended:
            if self.merging:
                # Its answers would arrive without the data that they follow; it gets them when it resumes.
                self._parcels.clear()
            self._put([encode(goodbye)], "other")
            self.ended = goodbye

    def drop(self) -> None:
        self.ended = self.ended or _TOO_SLOW
        self._parcels.clear()
        self._socket.transport.abort()

    def drop_if_stalled(self) -> None:
        if self._sending_since is not None and time.monotonic() - self._sending_since > self._limits.stalled_seconds:
            self.drop()

    def _put(self, frames: Sequence[bytes], kind: Literal["data", "other"]) -> None:
        if self._batches:
            self._parcels.append(_Parcel(joined := b"".join(frames), len(frames), kind))
            self._backlog_bytes += len(joined)
        else:
            self._parcels.extend(_Parcel(frame, 1, kind) for frame in frames)
            self._backlog_bytes += sum(map(len, frames))
        self.wake()

    def _next_frame(self) -> bytes:
        parts, length, count = list[bytes](), 0, 0
        while self._parcels and length <= _BATCH_BYTES * self._batches:
            messages, how_many, kind = self._parcels.popleft()
            self._backlog_bytes -= 0 if kind == "day" else len(messages)
            parts.append(messages)
            length += len(messages)
            count += how_many
        return batch(count, parts)

    async def send(self, frame: bytes) -> None:
        """For the writer alone."""
        self._sending_since = time.monotonic()
        await self._socket.send(frame)
        self._sending_since = None

    async def write(self, welcome: bytes, resync: Callable[[], Awaitable[None]]) -> None:
        """Send frames until the session ends. `resync` sends the market as it stands, and ends the merging."""
        try:
            await self.send(welcome)
            while self._parcels or not self.ended:
                if self.merging and not self.ended:
                    await resync()
                elif self._parcels:
                    await self.send(self._next_frame())
                else:
                    self._waiting.clear()
                    await self._waiting.wait()
            await self._socket.close()
        except ConnectionClosed:
            pass
