"""One signed-in connection, and the bounded queue of what it has yet to be sent.

A client that falls too far behind is `merging`: its queued market data is dropped, and it is sent a fresh snapshot.
"""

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
from clickfill_server.venue.interfaces import Subscriber

_BATCH_BYTES = 64 * 1024
# A longer message goes as websocket fragments of about this size, so that a slow link shows that it is moving.
_FRAGMENT_BYTES = 128 * 1024
# What holding a message costs, besides its own bytes.
_OVERHEAD_BYTES = 64
# Multiples of `backlog_bytes`: the answers that one connection may leave unread, and all that a firm's connections may.
_ANSWERS_TIMES, _FIRM_TIMES = 8, 32
_TOO_SLOW = Goodbye("too_slow", "the client stopped reading for too long: connect again to resume")


class _Queued(NamedTuple):
    """Messages waiting to be sent, and the size that they add to the backlog."""

    # Encoded, and shared with the other connections that get the same.
    messages: Sequence[bytes]
    size: int
    kind: Literal["data", "day", "other"]


class Session(Subscriber):
    """A signed-in connection's user and outgoing queue."""

    def __init__(
        self, socket: ServerSocket, user: User, hello: Hello, limits: ServerLimits, scheduler: FirmScheduler
    ) -> None:
        self.user, self.name = user, hello.session or secrets.token_urlsafe(12)
        self.hello, self.scheduler = hello, scheduler
        self.highest_request = -1
        self.since = 0
        self.merging = True
        self.ended: Goodbye | None = None
        self._socket, self._limits = socket, limits
        self._queue: deque[_Queued] = deque()
        self._backlog_bytes = 0
        self._waiting, self._idle = asyncio.Event(), asyncio.Event()
        # When the writer last made progress; None while it has nothing to write.
        self._sending_since: float | None = None

    def tell(self, data: Sequence[bytes], answers: Sequence[bytes]) -> None:
        """Send or queue market data, and then answers."""
        # Straight to the socket if nothing is ahead of it, which saves a turn of the event loop.
        if self._sending_since is None and not (self._queue or self.merging or self.ended):
            messages = [*data, *answers]
            if sum(map(len, messages)) <= _BATCH_BYTES and self._socket.is_taking():
                self._socket.write([b"".join(batch(messages))] if self.hello.batches else messages)
                return
        if data:
            self.put_data(data)
        if answers:
            self.put(*answers)

    def put_data(self, frames: Sequence[bytes]) -> None:
        """Queue market data, or start merging if the backlog is too large."""
        if self.merging or self.ended:
            return
        if self._is_over_limit(1):
            self.merging = True
            if any(item.kind == "day" for item in self._queue):
                # A day ended in the backlog, and today's snapshot cannot stand for that day's fills.
                self.drop()
            self._replace_queue(item for item in self._queue if item.kind != "data")
        else:
            self._put(frames, "data")

    def put_day(self, snapshot: bytes) -> None:
        """Queue a new day's snapshot. A session that is merging is disconnected instead."""
        if self.merging:
            self.drop()
        elif not self.ended:
            # A snapshot is always large, so it does not count towards the backlog.
            self._queue.append(_Queued([snapshot], 0, "day"))
            self._waiting.set()

    def put(self, *frames: bytes) -> None:
        """Queue answers, which are never merged. A client that leaves too many unread is disconnected."""
        if self._is_over_limit(_ANSWERS_TIMES):
            self.drop()
        elif not self.ended:
            self._put(frames, "other")

    def end(self, goodbye: Goodbye) -> None:
        """Queue a goodbye, after which the connection closes."""
        if not self.ended:
            if self.merging:
                # Its answers would arrive without the data that they follow; it gets them when it resumes.
                self._replace_queue(())
            self._put([encode(goodbye)], "other")
            self.ended = goodbye

    def drop(self) -> None:
        """Disconnect at once, discarding the queue."""
        self.ended = self.ended or _TOO_SLOW
        self._replace_queue(())
        self._socket.abort()

    def drop_if_stalled(self) -> None:
        now, limit = time.monotonic(), self._limits.stalled_seconds
        if now - self._socket.heard_at > limit / 2 or now - (self._sending_since or now) > limit:
            self.drop()

    async def caught_up(self) -> None:
        """Wait until the backlog is within its limit."""
        while self._backlog_bytes > self._limits.backlog_bytes:
            self._idle.clear()
            await self._idle.wait()

    def _is_over_limit(self, times: int) -> bool:
        limit = self._limits.backlog_bytes
        # A burst counts as too much only if the socket is not accepting it.
        if self._sending_since is None or self._backlog_bytes <= limit // 4:
            return False
        return self._backlog_bytes > times * limit or self.scheduler.unsent_bytes > _FIRM_TIMES * limit

    def _put(self, frames: Sequence[bytes], kind: Literal["data", "other"]) -> None:
        self._queue.append(item := _Queued(frames, sum(map(len, frames)) + _OVERHEAD_BYTES * len(frames), kind))
        self._add_to_backlog(item.size)
        self._waiting.set()

    def _replace_queue(self, queue: Iterable[_Queued]) -> None:
        before, self._queue = self._queue, deque(queue)
        self._add_to_backlog(sum(item.size for item in self._queue) - sum(item.size for item in before))

    def _add_to_backlog(self, size: int) -> None:
        self._backlog_bytes += size
        self.scheduler.unsent_bytes += size

    # Only the writer task calls the methods below.

    async def write(self, greet: Callable[[], Awaitable[None]], resync: Callable[[], Awaitable[None]]) -> None:
        """Send queued messages until the session ends. `resync` must finish by calling `send_snapshot`."""
        try:
            with suppress(ConnectionClosed):
                self._sending_since = time.monotonic()
                await greet()
                while self._queue or not self.ended:
                    if self.merging and not self.ended:
                        await resync()
                    elif self._queue:
                        await self._send_next(self._queue)
                    else:
                        self._sending_since = None
                        self._idle.set()
                        self._waiting.clear()
                        await self._waiting.wait()
                await self._socket.close()
        finally:
            self._queue.clear()
            self._add_to_backlog(-self._backlog_bytes)

    async def send(self, frame: bytes) -> None:
        self._sending_since = time.monotonic()
        await self._socket.send(frame)

    async def send_snapshot(self, pieces: Iterator[bytes], heartbeat: bytes) -> None:
        """Send a snapshot, then the answers that were waiting for it, even if the client is behind again."""
        due, self._queue, self.merging = self._queue, deque(), False
        await self.send_long(pieces)
        await self.send(heartbeat)
        while due:
            await self._send_next(due)

    async def send_long(self, pieces: Iterator[bytes]) -> None:
        """Send one long message, making its pieces in the firm's turns."""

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
            await self.scheduler.reading.wait()
        return bytes(gathered)

    async def _send_next(self, queue: deque[_Queued]) -> None:
        messages, size = list[bytes](), 0
        while queue and size <= _BATCH_BYTES:
            item = queue.popleft()
            messages += item.messages
            size += item.size or len(item.messages[0])
            self._add_to_backlog(-item.size)
        self._sending_since = time.monotonic()
        # Until it has gone, it counts against the firm, but not against what may queue behind it.
        self.scheduler.unsent_bytes += size
        try:
            if size > _FRAGMENT_BYTES:
                await self._send_large(messages)
            elif self.hello.batches:
                await self._socket.send(b"".join(batch(messages)))
            else:
                await self._socket.send_each(messages)
        finally:
            self.scheduler.unsent_bytes -= size

    async def _send_large(self, messages: Sequence[bytes]) -> None:
        for parts in [batch(messages)] if self.hello.batches else ([message] for message in messages):
            await self.send_long(
                part[at : at + _FRAGMENT_BYTES] for part in parts for at in range(0, len(part), _FRAGMENT_BYTES)
            )
