"""One signed-in connection, and the bounded queue of what it has yet to be sent."""

import asyncio
import secrets
import time
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

from websockets.exceptions import ConnectionClosed

from clickfill_protocol.wire.codec import batch, encode
from clickfill_protocol.wire.messages import Goodbye, Hello
from clickfill_server.gateway.scheduling import FirmScheduler
from clickfill_server.gateway.sockets import ServerSocket
from clickfill_server.journal.users import User
from clickfill_server.reference.settings.fields import ServerLimits
from clickfill_server.venue.interfaces import Member

_BATCH_BYTES = 64 * 1024
# A longer message goes as websocket fragments of about this size, so that a slow link shows that it is moving.
_FRAGMENT_BYTES = 128 * 1024
# What holding a message costs, besides its own bytes.
_OVERHEAD_BYTES = 64
# Of `backlog_bytes`: the answers that one connection may leave unread, and all that a firm's connections may.
_ANSWERS_TIMES, _FIRM_TIMES = 8, 32
_TOO_SLOW = Goodbye("too_slow", "the client stopped reading for too long: connect again to resume")


class _Parcel(NamedTuple):
    # Encoded, and shared with the other connections that get the same.
    messages: Sequence[bytes]
    size: int
    kind: Literal["data", "day", "other"]


class Session(Member):
    def __init__(
        self, socket: ServerSocket, user: User, hello: Hello, limits: ServerLimits, share: FirmScheduler
    ) -> None:
        self.user, self.name = user, hello.session or secrets.token_urlsafe(12)
        self.hello, self.share = hello, share
        self.highest_request = -1
        self.since = 0
        self.merging = True
        self.ended: Goodbye | None = None
        self._socket, self._limits = socket, limits
        self._parcels: deque[_Parcel] = deque()
        self._backlog_bytes = 0
        self._waiting, self._idle = asyncio.Event(), asyncio.Event()
        # When the writer last got anywhere; None while it has nothing to write.
        self._sending_since: float | None = None

    def tell(self, data: Sequence[bytes], answers: Sequence[bytes]) -> None:
        # Straight to the socket if nothing is ahead of it, which saves a turn of the event loop.
        if self._sending_since is None and not (self._parcels or self.merging or self.ended):
            messages = [*data, *answers]
            if sum(map(len, messages)) <= _BATCH_BYTES and self._socket.is_taking():
                self._socket.write([b"".join(batch(messages))] if self.hello.batches else messages)
                return
        if data:
            self.put_data(data)
        if answers:
            self.put(*answers)

    def put_data(self, frames: Sequence[bytes]) -> None:
        if self.merging or self.ended:
            return
        if self._is_over(1):
            self.merging = True
            if any(parcel.kind == "day" for parcel in self._parcels):
                # A day ended in the backlog, and today's snapshot cannot stand for that day's fills.
                self.drop()
            self._keep(parcel for parcel in self._parcels if parcel.kind != "data")
        else:
            self._put(frames, "data")

    def put_day(self, snapshot: bytes) -> None:
        if self.merging:
            self.drop()
        elif not self.ended:
            # It is large by nature, so it does not count.
            self._parcels.append(_Parcel([snapshot], 0, "day"))
            self._waiting.set()

    def put(self, *frames: bytes) -> None:
        if self._is_over(_ANSWERS_TIMES):
            self.drop()
        elif not self.ended:
            self._put(frames, "other")

    def end(self, goodbye: Goodbye) -> None:
        if not self.ended:
            if self.merging:
                # Its answers would arrive without the data that they follow; it gets them when it resumes.
                self._keep(())
            self._put([encode(goodbye)], "other")
            self.ended = goodbye

    def drop(self) -> None:
        self.ended = self.ended or _TOO_SLOW
        self._keep(())
        self._socket.abort()

    def drop_if_stalled(self) -> None:
        now, limit = time.monotonic(), self._limits.stalled_seconds
        if now - self._socket.heard_at > limit / 2 or now - (self._sending_since or now) > limit:
            self.drop()

    async def caught_up(self) -> None:
        """Returns once it is taking what it is sent."""
        while self._backlog_bytes > self._limits.backlog_bytes:
            self._idle.clear()
            await self._idle.wait()

    def _is_over(self, times: int) -> bool:
        limit = self._limits.backlog_bytes
        # A burst alone is no reason: only one that the socket is not taking.
        if self._sending_since is None or self._backlog_bytes <= limit // 4:
            return False
        return self._backlog_bytes > times * limit or self.share.unsent_bytes > _FIRM_TIMES * limit

    def _put(self, frames: Sequence[bytes], kind: Literal["data", "other"]) -> None:
        self._parcels.append(parcel := _Parcel(frames, sum(map(len, frames)) + _OVERHEAD_BYTES * len(frames), kind))
        self._count(parcel.size)
        self._waiting.set()

    def _keep(self, parcels: Iterable[_Parcel]) -> None:
        before, self._parcels = self._parcels, deque(parcels)
        self._count(sum(parcel.size for parcel in self._parcels) - sum(parcel.size for parcel in before))

    def _count(self, size: int) -> None:
        self._backlog_bytes += size
        self.share.unsent_bytes += size

    # The rest is for the writer alone.

    async def write(self, greet: Callable[[], Awaitable[None]], resync: Callable[[], Awaitable[None]]) -> None:
        """Send until the session ends. `resync` ends on `send_snapshot`."""
        try:
            with suppress(ConnectionClosed):
                self._sending_since = time.monotonic()
                await greet()
                while self._parcels or not self.ended:
                    if self.merging and not self.ended:
                        await resync()
                    elif self._parcels:
                        await self._send_next(self._parcels)
                    else:
                        self._sending_since = None
                        self._idle.set()
                        self._waiting.clear()
                        await self._waiting.wait()
                await self._socket.close()
        finally:
            self._parcels.clear()
            self._count(-self._backlog_bytes)

    async def send(self, frame: bytes) -> None:
        self._sending_since = time.monotonic()
        await self._socket.send(frame)

    async def send_snapshot(self, pieces: Iterator[bytes], heartbeat: bytes) -> None:
        """The answers that were waiting for it follow, even if it has fallen behind again by then."""
        due, self._parcels, self.merging = self._parcels, deque(), False
        await self.send_long(pieces)
        await self.send(heartbeat)
        while due:
            await self._send_next(due)

    async def send_long(self, pieces: Iterator[bytes]) -> None:
        """One message, whose pieces are made in the firm's turns."""

        async def fragments(fragment: bytes) -> AsyncIterator[bytes]:
            while fragment:
                yield fragment
                fragment = await self._gather(pieces)

        first = await self._gather(pieces)
        await self._socket.send(first if len(first) < _FRAGMENT_BYTES else fragments(first))

    async def _gather(self, pieces: Iterator[bytes]) -> bytes:
        gathered = bytearray()
        for piece in pieces:
            self._sending_since = time.monotonic()
            gathered += piece
            if len(gathered) >= _FRAGMENT_BYTES:
                break
            await self.share.reading.wait()
        return bytes(gathered)

    async def _send_next(self, parcels: deque[_Parcel]) -> None:
        messages, size = list[bytes](), 0
        while parcels and size <= _BATCH_BYTES:
            parcel = parcels.popleft()
            messages += parcel.messages
            size += parcel.size or len(parcel.messages[0])
            self._count(-parcel.size)
        self._sending_since = time.monotonic()
        # Until it has gone, it counts against the firm, but not against what may queue behind it.
        self.share.unsent_bytes += size
        try:
            if size > _FRAGMENT_BYTES:
                await self._send_large(messages)
            elif self.hello.batches:
                await self._socket.send(b"".join(batch(messages)))
            else:
                await self._socket.send_each(messages)
        finally:
            self.share.unsent_bytes -= size

    async def _send_large(self, messages: Sequence[bytes]) -> None:
        for parts in [batch(messages)] if self.hello.batches else ([message] for message in messages):
            await self.send_long(
                part[at : at + _FRAGMENT_BYTES] for part in parts for at in range(0, len(part), _FRAGMENT_BYTES)
            )
