"""The server's websockets: a fast path for short frames, and limits on what each may send before and after sign-in.

The commonest frame (whole, binary and short) is parsed here, because the library's parser and queue cost more than
deciding a command does. Every other frame is left to the library.
"""

import asyncio
import re
import ssl
import sys
import time
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from socket import IPPROTO_TCP
from typing import Any, cast

from websockets.asyncio.server import ServerConnection
from websockets.frames import DATA_OPCODES, Frame, Opcode, apply_mask  # type: ignore[attr-defined]
from websockets.protocol import Event, State

from clickfill_protocol.wire.rate_limit import TokenBucket
from clickfill_server.gateway.scheduling import COMMAND_BYTES
from clickfill_server.reference.settings.fields import ServerLimits

_WHOLE_BINARY, _MASKED, _MASK_BYTES = 0x82, 0x80, 4
# A length of 126 or 127 says that the true one follows, in this many bytes.
_LENGTH_BYTES = {126: 2, 127: 8}
_SHORT_BYTES = 1024
_END_OF_HANDSHAKE = b"\r\n\r\n"
_SLICE_BYTES, _SMALL_READ_BYTES = 2048, 512
# The most that may come before the hello.
_BEFORE_HELLO_BYTES, _BEFORE_HELLO_FRAMES = 16 * 1024, 200
# A ping is answered with a write of its own, so it counts as this many frames.
_PING_FRAMES = 10
_SPARE_FILES = 200
# With this many messages not yet taken, no more is read until they all are.
_WAITING_MESSAGES = 16
# TCP_NOTSENT_LOWAT. What the system holds for a slow link can be neither merged nor overtaken by a ping.
_UNSENT_OPTION, _UNSENT_BYTES = {"linux": 25, "darwin": 0x201}.get(sys.platform), 128 * 1024
# A monitor's request. Some releases of the library read only GET over HTTP/1.1, so it is rewritten as that.
_MONITOR_REQUEST = re.compile(rb"(GET|HEAD) (/(?:health|metrics)(?:\?\S*)?) HTTP/1\.[01]\r\n")


class Splitter:
    """A parser of a client's bytes. It passes short binary frames to `message`, and the rest to `other`, in order."""

    def __init__(self, message: Callable[[bytes], None], other: Callable[[bytes], None]) -> None:
        self._message, self._other = message, other
        # The caller sets this when a message may skip the library: never in the middle of a fragmented one.
        self.may_skip = False
        self._handshake: bytes | None = b""
        self._unfinished, self._passing = b"", 0

    def feed(self, data: bytes) -> None:
        data = self._unfinished + (data if self._handshake is None else self._past_handshake(self._handshake, data))
        at, end = 0, len(data)
        while at < end:
            if self._passing:
                part = data[at : at + self._passing]
                at, self._passing = at + len(part), self._passing - len(part)
                self._other(part)
                continue
            if end - at < 2:
                break
            start, masked, length = at + 2, data[at + 1] & _MASKED, data[at + 1] & ~_MASKED
            if length in _LENGTH_BYTES:
                if (start := start + _LENGTH_BYTES[length]) > end:
                    break
                length = int.from_bytes(data[at + 2 : start])
            if not (data[at] == _WHOLE_BINARY and masked and length <= _SHORT_BYTES and self.may_skip):
                self._passing = start - at + (_MASK_BYTES if masked else 0) + length
            elif (stop := (body := start + _MASK_BYTES) + length) <= end:
                self._message(apply_mask(data[body:stop], data[start:body]))
                at = stop
            else:
                break
        self._unfinished = data[at:]

    def _past_handshake(self, tail: bytes, data: bytes) -> bytes:
        seen = tail + data
        found = seen.find(_END_OF_HANDSHAKE)
        length = len(data) if found < 0 else found + len(_END_OF_HANDSHAKE) - len(tail)
        self._handshake = seen[1 - len(_END_OF_HANDSHAKE) :] if found < 0 else None
        self._other(data[:length])
        return data[length:]


def framed(message: bytes) -> bytes:
    """Return a message as a server's binary websocket frame."""
    if (length := len(message)) < 126:
        return bytes((_WHOLE_BINARY, length)) + message
    marker = 126 if length < 1 << 16 else 127
    return bytes((_WHOLE_BINARY, marker)) + length.to_bytes(_LENGTH_BYTES[marker]) + message


class PendingSockets:
    """The sockets that have not signed in. When it is full, the oldest from the busiest address is closed."""

    def __init__(self, limits: ServerLimits, tls: ssl.SSLContext | None) -> None:
        self.tls, self.seconds, self._capacity = tls, limits.sign_in_seconds, limits.connections
        self._by_address: defaultdict[str, dict[ServerSocket, None]] = defaultdict(dict)
        self._count = 0
        if sys.platform != "win32":
            import resource

            files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
            self._capacity = min(self._capacity, max(10, (files - _SPARE_FILES) // 2)) if files > 0 else self._capacity

    def enter(self, socket: "ServerSocket") -> None:
        self._by_address[socket.address][socket] = None
        self._count += 1
        if self._count > self._capacity:
            busiest = max(self._by_address.values(), key=len)
            next(iter(busiest)).abort()

    def leave(self, socket: "ServerSocket") -> None:
        if socket in (own := self._by_address.get(socket.address, {})):
            del own[socket]
            self._count -= 1
            if not own:
                del self._by_address[socket.address]

    def empty(self) -> None:
        for socket in [socket for own in self._by_address.values() for socket in own]:
            socket.abort()


class ServerSocket(ServerConnection):
    """A client's websocket. It starts TLS itself, so that a socket that never finishes TLS is limited too."""

    def __init__(self, *arguments: Any, pending: PendingSockets, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.address, self.heard_at = "?", time.monotonic()
        self._pending, self._made, self._cut_off = pending, False, False
        # What has been received but cannot be read yet.
        self._held: bytes | None = None
        self._bytes = self._frames = 0
        self._has_first_message = False
        self._meter: tuple[TokenBucket, Callable[[], object]] | None = None
        # Every message after the hello, and the parts of one that is still arriving.
        self.messages: deque[bytes | str] = deque()
        self._fragments, self._is_text = bytearray(), False
        self._splitter = Splitter(self._take, self._read_other)
        self._arrival: asyncio.Future[None] | None = None
        self._full = self._lost = False
        # The start of the HTTP request, until its first line is whole.
        self._request_line: bytes | None = b""
        self.wants_headers_only = False

    def admit(self, intake: TokenBucket, flooded: Callable[[], object]) -> None:
        """Mark it signed in. Its input then counts against `intake`, and if that runs out, `flooded` is called."""
        self._pending.leave(self)
        self._meter, self._frames = (intake, flooded), 0
        if self._held is not None:
            self.transport.resume_reading()
            self._read_held()

    def abort(self) -> None:
        self._pending.leave(self)
        self._raw.abort()

    async def arrival(self) -> None:
        """Wait until `messages` has something. Raises ConnectionClosed if it never will."""
        while not self.messages:
            if self._lost:
                raise self.protocol.close_exc
            if self._full and not self._cut_off:
                self._full = False
                self.transport.resume_reading()
            self._arrival = self.loop.create_future()
            await self._arrival

    def is_taking(self) -> bool:
        """Return whether the socket is open and can be written to without waiting."""
        return not self.paused and self.protocol.state is State.OPEN and not self.transport.is_closing()

    def write(self, messages: Sequence[bytes]) -> None:
        """Send each message as a frame, in one write. The socket must be open, and not part-way through a message."""
        self.transport.write(b"".join(map(framed, messages)))

    async def send_each(self, messages: Sequence[bytes]) -> None:
        if len(messages) > 1 and self.state is State.OPEN and not self.transport.is_closing():
            self.write(messages[:-1])
        await self.send(messages[-1])

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._raw = cast(asyncio.Transport, transport)
        self.address = (transport.get_extra_info("peername") or "?")[0]
        if _UNSENT_OPTION:
            with suppress(OSError):
                transport.get_extra_info("socket").setsockopt(IPPROTO_TCP, _UNSENT_OPTION, _UNSENT_BYTES)
        self._pending.enter(self)
        if not self._pending.tls:
            self._begin(transport)
            return
        self._held = b""
        # Kept only so that the task is not garbage-collected.
        self._securing = self.loop.create_task(self._secure(self._pending.tls))
        # This runs two passes of the event loop later: after the TLS layer starts, and before its first read.
        self.loop.call_soon(self.loop.call_soon, self._hand_over)

    async def _secure(self, tls: ssl.SSLContext) -> None:
        secure = None
        with suppress(OSError, RuntimeError):
            if not self._raw.is_closing():
                secure = await self.loop.start_tls(
                    self._raw,
                    self,
                    tls,
                    server_side=True,
                    ssl_handshake_timeout=self._pending.seconds,
                    ssl_shutdown_timeout=1,
                )
        if secure and not self._raw.is_closing():
            self._begin(secure)
            self._read_held()
        else:
            self.abort()

    def _hand_over(self) -> None:
        """Give the TLS layer any start of the handshake that uvloop read before that layer existed."""
        early, self._held = self._held, b""
        if early and not self._raw.is_closing():
            layer = cast(asyncio.BufferedProtocol, self._raw.get_protocol())
            memoryview(layer.get_buffer(len(early)))[: len(early)] = early
            layer.buffer_updated(len(early))

    def _begin(self, transport: asyncio.BaseTransport) -> None:
        self._made = True
        super().connection_made(transport)

    def _read_held(self) -> None:
        held, self._held = self._held, None
        self.data_received(held or b"")

    def data_received(self, data: bytes) -> None:
        self.heard_at = time.monotonic()
        if self._held is not None:
            self._held += data
            if not self._made and len(self._held) > _BEFORE_HELLO_BYTES:
                self.abort()
            return
        # In slices, as one read can hold 40,000 frames.
        for at in range(0, len(data), _SLICE_BYTES):
            if self._cut_off:
                return
            if self._meter is None and self._has_first_message and self._bytes > _SLICE_BYTES:
                self._held = data[at:]
                self.transport.pause_reading()
                return
            self._splitter.feed(part := data[at : at + _SLICE_BYTES])
            self._charge(len(part), is_small=len(data) <= _SMALL_READ_BYTES)
        if self._meter and len(self.messages) > _WAITING_MESSAGES:
            self._full = True
            self.transport.pause_reading()

    def _take(self, message: bytes | str) -> None:
        self._frames += 1
        self.messages.append(message)
        if self._arrival:
            self._wake()

    def _wake(self) -> None:
        arrival, self._arrival = self._arrival, None
        if arrival and not arrival.done():
            arrival.set_result(None)

    def _charge(self, length: int, *, is_small: bool) -> None:
        if self._meter is None:
            self._bytes += length
            if not self._has_first_message and (
                self._bytes > _BEFORE_HELLO_BYTES or self._frames > _BEFORE_HELLO_FRAMES
            ):
                self._cut_off = True
                self.abort()
        # A desk's few frames get through, whatever the rest of its firm is sending.
        elif not is_small and not self._meter[0].take_if_left(max(self._frames, length / COMMAND_BYTES)):
            self._cut_off = True
            self.transport.pause_reading()
            self._meter[1]()
        if self._meter:
            self._frames = 0

    def process_event(self, event: Event) -> None:
        if not isinstance(event, Frame):
            super().process_event(event)
        elif self._has_first_message and event.opcode in DATA_OPCODES:
            self._assemble(event)
        else:
            self._frames += _PING_FRAMES if event.opcode is Opcode.PING else 1
            if not self._has_first_message:
                self._has_first_message = self._splitter.may_skip = event.fin and event.opcode not in (
                    Opcode.PING,
                    Opcode.PONG,
                )
            super().process_event(event)

    def _assemble(self, frame: Frame) -> None:
        """Add a frame to the message that is arriving. The library has checked its size and its order."""
        if frame.opcode is not Opcode.CONT:
            self._is_text = frame.opcode is Opcode.TEXT
        self._fragments += frame.data
        self._splitter.may_skip = frame.fin
        if frame.fin:
            self._take(self._fragments.decode(errors="replace") if self._is_text else bytes(self._fragments))
            self._fragments.clear()
        else:
            self._frames += 1

    def _read_other(self, data: bytes) -> None:
        if self._request_line is not None:
            data = self._request_line = self._request_line + data
            if b"\n" not in data:
                return
            self._request_line = None
            if asked := _MONITOR_REQUEST.match(data):
                self.wants_headers_only = asked[1] == b"HEAD"
                data = b"GET %b HTTP/1.1\r\n%b" % (asked[2], data[asked.end() :])
        super().data_received(data)
        # No message is accepted after a close, or after a frame that breaks the protocol.
        if self.protocol.state in (State.CLOSING, State.CLOSED):
            self._splitter.may_skip = False

    def resume_writing(self) -> None:
        # A client that reads its data is still alive: on a slow link, a pong can be minutes behind.
        self.heard_at = time.monotonic()
        super().resume_writing()

    def eof_received(self) -> None:
        if self._made:
            super().eof_received()

    def connection_lost(self, exc: Exception | None) -> None:
        self._pending.leave(self)
        if self._made:
            super().connection_lost(exc)
            self._lost = True
            self._wake()
