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
from clickfill_protocol.translation import Phrase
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

_READ_BYTES = 32 * 1024
_WELCOME_SECONDS, _SILENT_SECONDS = 60, 10
# A standby, where there is one, takes over within this time.
_SILENT_WITH_STANDBY_SECONDS = 3
# After these, trying again cannot help.
_FINAL = ("bad_url", "bad_certificate", "bad_token", "bad_version", "bad_frame", "revoked", "superseded", "closed")


class Disconnected(ConnectionError):
    """The error for a failed or lost connection. `code` says why.

    A script gets it only when signing in fails, or when the session has ended for good. A command under way may or
    may not have taken effect.
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code

    @property
    def final(self) -> bool:
        """Return whether connecting again cannot help."""
        return self.code in _FINAL


class StandingBy(Disconnected):
    """The error for a server that is running but not serving, and may yet take over."""


class FullSnapshot(NamedTuple):
    """A snapshot, with the pages that came ahead of it."""

    snapshot: Snapshot
    fills: TradeLog
    missed: list[Missed]


class Link(NamedTuple):
    """A signed-in connection: its first messages, and an iterator of the rest."""

    socket: "Socket"
    welcome: Welcome
    # Or, for a hello that asked to resume, only the updates that were missed.
    whole: FullSnapshot | list[Update]
    beat: Heartbeat
    rest: AsyncIterator[ServerMessage | FullSnapshot]


class Address:
    """The URLs of a venue's servers, given as URL or URL,URL, and the TLS context that verifies them."""

    def __init__(self, url: str, ca: str | Path | None, *, insecure: bool) -> None:
        self.urls = tuple(dict.fromkeys(re.split(r"\s*,[\s,]*(?=\w+://)", url.strip(", "))))
        self.tls = None
        if "wss" in [_scheme(one, insecure=insecure) for one in self.urls]:
            try:
                self.tls = verifying_context(ca)
            except OSError as error:
                raise Disconnected(
                    "bad_certificate", Phrase("cannot read the CA file {ca}: {error}", ca=ca, error=error)
                ) from None


def _scheme(url: str, *, insecure: bool) -> str:
    """Return a URL's scheme, or raise `Disconnected` if the URL is malformed or would expose the token."""
    try:
        parts = urlsplit(url)
        if "," in parts.netloc:
            raise ValueError(Phrase("write each server's in full, like wss://one:8642,wss://two:8642"))
        host, _ = parts.hostname, parts.port
    except ValueError as error:
        raise Disconnected("bad_url", Phrase("the URL cannot be read: {error}", error=error)) from None
    # The URL is not repeated here, in case it holds a token.
    if parts.query or "@" in parts.netloc:
        raise Disconnected("bad_url", Phrase("the URL has a query or a user: a token never goes in a URL"))
    if parts.scheme not in ("ws", "wss") or not host:
        raise Disconnected("bad_url", Phrase("the URL must be like wss://host:port, or ws://127.0.0.1:port"))
    if parts.scheme == "ws" and not is_loopback(host) and not insecure:
        raise Disconnected(
            "bad_url", Phrase("ws:// would send the token to {host} unencrypted: use wss://, or --insecure", host=host)
        )
    return parts.scheme


class Socket(ClientConnection):
    """A websocket that is dropped when no bytes arrive. Pongs are no test: on a slow link they can be minutes late."""

    has_standby = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        # asyncio allocates 256 kB for every read, which costs more than reading a few quotes does.
        if hasattr(type(transport), "max_size"):
            transport.max_size = _READ_BYTES  # type: ignore[attr-defined]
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
        """Refuse every redirect, because the token is only for this address."""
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
        untrusted = Phrase(
            "{url} is not trusted ({cause}): if the venue has its own CA, give that with --ca",
            url=url,
            cause=error.verify_message,
        )
        raise Disconnected("bad_certificate", untrusted) from None
    except (OSError, ValueError, WebSocketException) as error:
        if isinstance(error, InvalidStatus) and "Location" in error.response.headers:
            moved = Phrase(
                "{url} answers with a redirect: a token never follows one, so give the venue's own URL", url=url
            )
            raise Disconnected("unreachable", moved) from None
        if isinstance(error, InvalidStatus) and error.response.status_code == HTTPStatus.SERVICE_UNAVAILABLE:
            raise StandingBy("unreachable", _why_not(url, bytes(error.response.body))) from None
        cause = str(error) or type(error).__name__
        raise Disconnected("unreachable", Phrase("cannot connect to {url}: {cause}", url=url, cause=cause)) from None
    assert isinstance(socket, Socket)
    return socket


def _why_not(url: str, page: bytes) -> str:
    """Return why a server is not serving, from its /health page. A proxy's own page is not repeated."""
    first = page.decode(errors="replace").partition("\n")[0]
    if first.startswith("not serving: ") and first.isprintable():
        return Phrase("{url} is not serving: {cause}", url=url, cause=first[:200].removeprefix("not serving: "))
    if first.startswith(("standing by", "catching up")):
        return Phrase("{url} is a standby: give every server's URL, as URL,URL", url=url)
    return Phrase("{url} is not serving (HTTP 503)", url=url)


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
        whole, beat = (beat, await anext(messages)) if isinstance(beat, FullSnapshot) else (missed, beat)
    except (TimeoutError, ConnectionClosed):
        raise Disconnected("lost", Phrase("the server did not answer the sign-in")) from None
    if isinstance(welcome, Welcome) and isinstance(beat, Heartbeat) and (whole or hello.resume):
        return Link(socket, welcome, whole, beat, messages)
    raise Disconnected("lost", Phrase("the server's answer to the sign-in was not whole"))


async def receive(socket: ClientConnection) -> AsyncIterator[ServerMessage | FullSnapshot]:
    """Yield every message, joining pages to their snapshot. Raises `Disconnected` when the connection ends."""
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
                    yield FullSnapshot(message, fills, missed)
                    fills, missed = TradeLog(), []
                else:
                    yield message
    except ConnectionClosed:
        raise Disconnected("lost", Phrase("the connection to the server was lost")) from None
    except BadFrame as error:
        raise Disconnected(
            "bad_frame", Phrase("the server sent a frame that cannot be read: {error}", error=error)
        ) from None
