"""One connection to a server: opening it, signing in, and reading its frames."""

import asyncio
import re
import ssl
import time
from collections.abc import AsyncIterator
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from clickfill_protocol.market.trade_log import TradeLog
from clickfill_protocol.wire.codec import MAX_SERVER_FRAME_BYTES, BadFrame, decode_batch, encode
from clickfill_protocol.wire.messages import (
    Fills,
    Goodbye,
    Heartbeat,
    Hello,
    Missed,
    ServerMessage,
    Snapshot,
    Update,
    Welcome,
)
from clickfill_protocol.wire.security import is_loopback, verifying_context

_WELCOME_SECONDS, _SILENT_SECONDS = 60, 10
# Where a standby can take over, it has done so by now.
_SILENT_WITH_STANDBY_SECONDS = 3
# After these, trying again cannot help.
_FINAL = ("bad_url", "bad_certificate", "bad_token", "bad_version", "bad_frame", "revoked", "superseded", "closed")


class Disconnected(ConnectionError):
    """There is no connection. A command that was under way may or may not have taken effect."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code

    @property
    def final(self) -> bool:
        return self.code in _FINAL


class StandingBy(Disconnected):
    """That server is running, and may yet be the one that serves."""


class Whole(NamedTuple):
    """A snapshot, with the pages that came ahead of it."""

    snapshot: Snapshot
    fills: TradeLog
    missed: list[Missed]


class Link(NamedTuple):
    socket: "Socket"
    welcome: Welcome
    # Or, for a hello that asked to resume, only the updates that were missed.
    whole: Whole | list[Update]
    beat: Heartbeat
    rest: AsyncIterator[ServerMessage | Whole]


class Address:
    """Where a venue's servers are, as URL or URL,URL, and how they are to be trusted."""

    def __init__(self, url: str, ca: str | Path | None, *, insecure: bool) -> None:
        self.urls = tuple(dict.fromkeys(re.split(r"\s*,[\s,]*(?=\w+://)", url.strip(", "))))
        self.tls = None
        if "wss" in [_scheme(one, insecure=insecure) for one in self.urls]:
            try:
                self.tls = verifying_context(ca)
            except OSError as error:
                raise Disconnected("bad_certificate", f"cannot read the CA file {ca}: {error}") from None


def _scheme(url: str, *, insecure: bool) -> str:
    try:
        parts = urlsplit(url)
        if "," in parts.netloc:
            raise ValueError("write each server's in full, like wss://one:8642,wss://two:8642")
        host, _ = parts.hostname, parts.port
    except ValueError as error:
        raise Disconnected("bad_url", f"the URL cannot be read: {error}") from None
    # The URL is not repeated here, in case it holds a token.
    if parts.query or "@" in parts.netloc:
        raise Disconnected("bad_url", "the URL has a query or a user: a token never goes in a URL")
    if parts.scheme not in ("ws", "wss") or not host:
        raise Disconnected("bad_url", "the URL must be like wss://host:port, or ws://127.0.0.1:port")
    if parts.scheme == "ws" and not is_loopback(host) and not insecure:
        raise Disconnected("bad_url", f"ws:// would send the token to {host} unencrypted: use wss://, or --insecure")
    return parts.scheme


class Socket(ClientConnection):
    """It is alive while bytes arrive. On a slow link, a pong can be minutes behind a long day's fills."""

    has_standby = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._heard_at = time.monotonic()
        self._watch()

    def data_received(self, data: bytes) -> None:
        self._heard_at = time.monotonic()
        super().data_received(data)

    def _watch(self, *, overdue: bool = False) -> None:
        limit = _SILENT_WITH_STANDBY_SECONDS if self.has_standby else _SILENT_SECONDS
        left = self._heard_at + limit - time.monotonic()
        if left <= 0 and overdue:
            self.transport.abort()
        if not self.transport.is_closing():
            # It looks once more before giving up, in case it was this process that had stopped reading.
            self.loop.call_later(min(max(left, 0.02), 1), lambda: self._watch(overdue=left <= 0))


class _ConnectDirectly(connect):
    def process_redirect(self, exc: Exception) -> Exception:
        """The token is for this address alone."""
        return exc


async def open_socket(url: str, tls: ssl.SSLContext | None) -> Socket:
    try:
        socket = await _ConnectDirectly(
            url,
            ssl=tls if urlsplit(url).scheme == "wss" else None,
            compression=None,
            # A desk's orders go straight to the venue, whatever web proxy the machine has.
            proxy=None,
            max_size=MAX_SERVER_FRAME_BYTES,
            open_timeout=5,
            ping_interval=2,
            ping_timeout=None,
            create_connection=Socket,
            close_timeout=1,
        )
    except ssl.SSLCertVerificationError as error:
        advice = "if the venue has its own CA, give that with --ca"
        raise Disconnected("bad_certificate", f"{url} is not trusted ({error.verify_message}): {advice}") from None
    except (OSError, ValueError, WebSocketException) as error:
        if isinstance(error, InvalidStatus) and "Location" in error.response.headers:
            advice = "a token never follows one, so give the venue's own URL"
            raise Disconnected("unreachable", f"{url} answers with a redirect: {advice}") from None
        if isinstance(error, InvalidStatus) and error.response.status_code == HTTPStatus.SERVICE_UNAVAILABLE:
            raise StandingBy("unreachable", f"{url} {_why_not(bytes(error.response.body))}") from None
        cause = str(error) or type(error).__name__
        raise Disconnected("unreachable", f"cannot connect to {url}: {cause}") from None
    assert isinstance(socket, Socket)
    return socket


def _why_not(page: bytes) -> str:
    """A server's /health page says. A proxy's own page is not repeated."""
    first = page.decode(errors="replace").partition("\n")[0]
    if first.startswith("not serving: ") and first.isprintable():
        return f"is {first[:200]}"
    if first.startswith(("standing by", "catching up")):
        return "is a standby: give every server's URL, as URL,URL"
    return "is not serving (HTTP 503)"


async def sign_in(socket: Socket, hello: Hello, *, has_standby: bool) -> Link:
    socket.has_standby = has_standby
    try:
        link = await _sign_in(socket, hello)
    except BaseException:
        socket.transport.abort()
        raise
    # One URL can stand for several servers, behind a load balancer.
    socket.has_standby = has_standby or link.beat.server is not None
    return link


async def _sign_in(socket: Socket, hello: Hello) -> Link:
    messages = receive(socket)
    try:
        async with asyncio.timeout(_WELCOME_SECONDS):
            await socket.send(encode(hello))
            welcome = await anext(messages)
        # A server that is making a hundred snapshots is slow, and leaving it would only give it more to make.
        socket.has_standby = False
        missed, beat = list[Update](), await anext(messages)
        while hello.resume and isinstance(beat, Update):
            missed.append(beat)
            beat = await anext(messages)
        whole, beat = (beat, await anext(messages)) if isinstance(beat, Whole) else (missed, beat)
    except (TimeoutError, ConnectionClosed):
        raise Disconnected("lost", "the server did not answer the sign-in") from None
    if isinstance(welcome, Welcome) and isinstance(beat, Heartbeat) and (whole or hello.resume):
        return Link(socket, welcome, whole, beat, messages)
    raise Disconnected("lost", "the server's answer to the sign-in was not whole")


async def receive(socket: ClientConnection) -> AsyncIterator[ServerMessage | Whole]:
    """Every message until the connection ends, which raises `Disconnected`."""
    fills, missed = TradeLog(), list[Missed]()
    try:
        while True:
            for message in decode_batch(await socket.recv()):
                if isinstance(message, Goodbye):
                    raise Disconnected(message.code, message.message)
                if isinstance(message, Fills):
                    fills.extend(message.trades)
                elif isinstance(message, Missed):
                    missed.append(message)
                elif isinstance(message, Snapshot):
                    fills.extend(message.fills)
                    yield Whole(message, fills, missed)
                    fills, missed = TradeLog(), []
                else:
                    yield message
    except ConnectionClosed:
        raise Disconnected("lost", "the connection to the server was lost") from None
    except BadFrame as error:
        raise Disconnected("bad_frame", f"the server sent a frame that cannot be read: {error}") from None
