"""One connection to a server: dialling, signing in, and reading its frames."""

import asyncio
import ssl
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from clickfill_protocol.market.trade_log import TradeLog
from clickfill_protocol.wire.codec import MAX_SERVER_FRAME_BYTES, BadFrame, decode_batch, encode
from clickfill_protocol.wire.messages import Fills, Goodbye, Heartbeat, Hello, Missed, ServerMessage, Snapshot, Welcome
from clickfill_protocol.wire.security import is_loopback, verifying_context

_WELCOME_SECONDS, _SILENT_SECONDS = 60, 10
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


class Whole(NamedTuple):
    """A snapshot, with the pages that came ahead of it."""

    snapshot: Snapshot
    fills: TradeLog
    missed: list[Missed]


class Link(NamedTuple):
    socket: ClientConnection
    welcome: Welcome
    whole: Whole
    beat: Heartbeat
    rest: AsyncIterator[ServerMessage | Whole]


class Address:
    """Where a server is, and how it is to be trusted."""

    def __init__(self, url: str, ca: str | Path | None, *, insecure: bool) -> None:
        try:
            parts = urlsplit(url)
            host, _ = parts.hostname, parts.port
        except ValueError as error:
            raise Disconnected("bad_url", f"the URL cannot be read: {error}") from None
        # The URL is not repeated here, in case it holds a token.
        if parts.query or "@" in parts.netloc:
            raise Disconnected("bad_url", "the URL has a query or a user: a token never goes in a URL")
        if parts.scheme not in ("ws", "wss") or not host:
            raise Disconnected("bad_url", "the URL must be like wss://host:port, or ws://127.0.0.1:port")
        if parts.scheme == "ws" and not is_loopback(host) and not insecure:
            raise Disconnected(
                "bad_url", f"ws:// would send the token to {host} unencrypted: use wss://, or --insecure"
            )
        self.url, self.tls = url, None
        if parts.scheme == "wss":
            try:
                self.tls = verifying_context(ca)
            except OSError as error:
                raise Disconnected("bad_certificate", f"cannot read the CA file {ca}: {error}") from None


class _Socket(ClientConnection):
    """It is alive while bytes arrive. On a slow link, a pong can be minutes behind a long day's fills."""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._heard = True
        self._silent_since = time.monotonic()
        self._watch()

    def data_received(self, data: bytes) -> None:
        self._heard = True
        super().data_received(data)

    def _watch(self) -> None:
        if self._heard:
            self._heard, self._silent_since = False, time.monotonic()
        elif time.monotonic() - self._silent_since >= _SILENT_SECONDS:
            self.transport.abort()
        if not self.transport.is_closing():
            self.loop.call_later(1, self._watch)


class _ConnectDirectly(connect):
    def process_redirect(self, exc: Exception) -> Exception:
        """The token is for this address alone."""
        return exc


async def dial(address: Address, hello: Hello) -> Link:
    try:
        socket = await _ConnectDirectly(
            address.url,
            ssl=address.tls,
            compression=None,
            # A desk's orders go straight to the venue, whatever web proxy the machine has.
            proxy=None,
            max_size=MAX_SERVER_FRAME_BYTES,
            open_timeout=5,
            ping_interval=2,
            ping_timeout=None,
            create_connection=_Socket,
            close_timeout=1,
        )
    except ssl.SSLCertVerificationError as error:
        advice = "if the venue has its own CA, give that with --ca"
        raise Disconnected(
            "bad_certificate", f"{address.url} is not trusted ({error.verify_message}): {advice}"
        ) from None
    except (OSError, ValueError, WebSocketException) as error:
        if isinstance(error, InvalidStatus) and "Location" in error.response.headers:
            advice = "a token never follows one, so give the venue's own URL"
            raise Disconnected("unreachable", f"{address.url} answers with a redirect: {advice}") from None
        cause = str(error) or type(error).__name__
        raise Disconnected("unreachable", f"cannot connect to {address.url}: {cause}") from None
    try:
        return await _sign_in(socket, hello)
    except BaseException:
        socket.transport.abort()
        raise


async def _sign_in(socket: ClientConnection, hello: Hello) -> Link:
    messages = receive(socket)
    try:
        async with asyncio.timeout(_WELCOME_SECONDS):
            await socket.send(encode(hello))
            welcome = await anext(messages)
        whole, beat = await anext(messages), await anext(messages)
    except (TimeoutError, ConnectionClosed):
        raise Disconnected("lost", "the server did not answer the sign-in") from None
    if isinstance(welcome, Welcome) and isinstance(whole, Whole) and isinstance(beat, Heartbeat):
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
