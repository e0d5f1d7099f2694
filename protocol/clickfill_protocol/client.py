"""The client behind the workstation and users' scripts: it sends commands and keeps a replica."""

import asyncio
import itertools
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from weakref import WeakSet

import msgspec
from websockets.asyncio.client import ClientConnection
from websockets.asyncio.client import connect as open_socket
from websockets.exceptions import ConnectionClosed, WebSocketException

from clickfill_protocol.codec import MAX_SERVER_FRAME_BYTES, BadFrame, decode_client, decode_server, encode
from clickfill_protocol.commands import Command
from clickfill_protocol.market import Market
from clickfill_protocol.messages import (
    VERSION,
    Accepted,
    Goodbye,
    Heartbeat,
    Hello,
    Refused,
    Request,
    ServerMessage,
    Snapshot,
    Update,
    Welcome,
)
from clickfill_protocol.refusals import Refusal, refusal
from clickfill_protocol.times import SECOND

_SIGN_IN_SECONDS = 30
_PING_SECONDS = 2
# The server sends a heartbeat every second.
_STALE_SECONDS = 3
_MAX_UNREAD_UPDATES = 100_000


class Disconnected(ConnectionError):
    """There is no connection. A command that was under way may or may not have taken effect."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Client:
    """A signed-in connection; get one from `connect`."""

    def __init__(self, socket: ClientConnection, welcome: Welcome, snapshot: Snapshot, beat: Heartbeat) -> None:
        self.user = welcome.user
        self.firm = welcome.firm
        self.role = welcome.role
        self.practice = welcome.practice
        self.market = Market(snapshot, welcome.firm)
        self.speed = beat.speed
        self.disconnected: Disconnected | None = None
        self._socket = socket
        self._ids = itertools.count(1)
        self._answers: dict[int, asyncio.Future[Accepted]] = {}
        self._streams: WeakSet[_Updates] = WeakSet()
        self._set_clock(beat.at)

    @property
    def now(self) -> int:
        """The market's time: the last that the server told, run forward while the link is live."""
        silence = min(time.monotonic() - self._heard, _STALE_SECONDS)
        return self._at + int(silence * self.speed * SECOND)

    @property
    def stale(self) -> bool:
        """Whether the server has been silent for so long that the replica should not be trusted."""
        return self.disconnected is not None or time.monotonic() - self._heard > _STALE_SECONDS

    @property
    def latency_seconds(self) -> float:
        return self._socket.latency

    async def send(self, command: Command) -> Accepted:
        """Send a command and wait for its answer, by when `market` shows what it did.

        Raises `Refusal` if the market refuses it, and `Disconnected` if its fate is unknown.
        """
        if self.disconnected:
            raise self.disconnected
        request = Request(next(self._ids), command)
        frame = _checked_frame(request)
        answer: asyncio.Future[Accepted] = asyncio.get_running_loop().create_future()
        self._answers[request.id] = answer
        try:
            await self._socket.send(frame)
        except ConnectionClosed:
            pass  # The reader sees the same, and fails the answer with the server's reason.
        except asyncio.CancelledError:
            answer.cancel()
            raise
        return await answer

    def updates(self) -> AsyncIterator[Update]:
        """Every update from this call on, each already applied to `market`. Ends with `Disconnected`."""
        stream = _Updates(self.disconnected)
        self._streams.add(stream)
        return stream

    async def wait_until(self, condition: Callable[[], object]) -> None:
        """Return once `condition()` is true, trying it now and after each update."""
        updates = self.updates()
        while not condition():
            await anext(updates)

    def _set_clock(self, at: int) -> None:
        self._at, self._heard = at, time.monotonic()

    async def _read(self) -> None:
        ending = Disconnected("closed", "the client was closed")
        try:
            while True:
                self._take(await _receive(self._socket))
        except Disconnected as error:
            ending = error
        finally:
            self.disconnected = ending
            for answer in self._answers.values():
                if not answer.done():
                    answer.set_exception(ending)
            for stream in self._streams:
                stream.end(ending)

    def _take(self, message: ServerMessage) -> None:
        match message:
            case Update():
                self.market.apply(message)
                self._set_clock(message.at)
                for stream in self._streams:
                    stream.put(message)
            case Heartbeat():
                self.speed = message.speed
                self._set_clock(message.at)
            case Accepted() | Refused():
                answer = self._answers.pop(message.id, None)
                if answer is None or answer.done():
                    return
                if isinstance(message, Accepted):
                    answer.set_result(message)
                else:
                    answer.set_exception(Refusal(message.code, message.message, message.case, message.values))


class _Updates:
    def __init__(self, ending: Disconnected | None) -> None:
        self._queue: asyncio.Queue[Update | None] = asyncio.Queue()
        self._ending = ending

    def put(self, update: Update) -> None:
        if self._queue.qsize() >= _MAX_UNREAD_UPDATES:
            self.end(Disconnected("too_slow", f"{_MAX_UNREAD_UPDATES:,} updates went unread: read them sooner"))
        if not self._ending:
            self._queue.put_nowait(update)

    def end(self, ending: Disconnected) -> None:
        if not self._ending:
            self._ending = ending
            self._queue.put_nowait(None)

    def __aiter__(self) -> "_Updates":
        return self

    async def __anext__(self) -> Update:
        while not (self._ending and self._queue.empty()):
            if update := await self._queue.get():
                return update
        raise self._ending


@asynccontextmanager
async def connect(url: str, token: str) -> AsyncIterator[Client]:
    """Sign in, and give a `Client` whose replica is ready. Raises `Disconnected` if that fails."""
    try:
        socket = await open_socket(
            url,
            compression=None,
            # A desk's orders go straight to the venue, whatever web proxy the machine has.
            proxy=None,
            max_size=MAX_SERVER_FRAME_BYTES,
            ping_interval=_PING_SECONDS,
            close_timeout=1,
        )
    except (OSError, ValueError, WebSocketException) as error:
        raise Disconnected("unreachable", f"cannot connect to {url}: {error}") from None
    try:
        client = await _sign_in(socket, token)
        reader = asyncio.create_task(client._read())
        try:
            yield client
        finally:
            await socket.close()
            await reader
    finally:
        await socket.close()


async def _sign_in(socket: ClientConnection, token: str) -> Client:
    try:
        async with asyncio.timeout(_SIGN_IN_SECONDS):
            await socket.send(encode(Hello(VERSION, token)))
            welcome, snapshot, beat = [await _receive(socket) for _ in range(3)]
    except (TimeoutError, ConnectionClosed):
        raise Disconnected("lost", "the server did not answer the sign-in") from None
    if isinstance(welcome, Welcome) and isinstance(snapshot, Snapshot) and isinstance(beat, Heartbeat):
        return Client(socket, welcome, snapshot, beat)
    raise Disconnected("bad_frame", "the server's answer to the sign-in is not clickfill's")


async def _receive(socket: ClientConnection) -> ServerMessage:
    message = None
    try:
        while message is None:
            message = decode_server(await socket.recv())
    except ConnectionClosed:
        raise Disconnected("lost", "the connection to the server was lost") from None
    except BadFrame as error:
        raise Disconnected("bad_frame", f"the server sent a frame that cannot be read: {error}") from None
    if isinstance(message, Goodbye):
        raise Disconnected(message.code, message.message)
    return message


def _checked_frame(request: Request) -> bytes:
    """Structs do not check their fields when built, and an oversized frame would end the connection."""
    try:
        frame = encode(request)
        decode_client(frame)
    except (ValueError, TypeError, OverflowError, msgspec.MsgspecError) as error:
        raise refusal("bad_request", cause=str(error)) from None
    return frame
