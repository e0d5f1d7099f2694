"""Accepting connections, and signing them in."""

import asyncio
import logging
import ssl
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from http import HTTPStatus
from typing import cast

from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request as HttpRequest
from websockets.http11 import Response

from clickfill_protocol.wire.codec import MAX_CLIENT_FRAME_BYTES, BadFrame, decode_client, encode
from clickfill_protocol.wire.messages import VERSION, Goodbye, Hello
from clickfill_protocol.wire.security import is_loopback
from clickfill_server.errors import InputError
from clickfill_server.gateway.attending import attend
from clickfill_server.gateway.joining import join
from clickfill_server.gateway.session import Session
from clickfill_server.gateway.shares import Share
from clickfill_server.gateway.sockets import Lobby, Socket
from clickfill_server.journal.users import User
from clickfill_server.venue.core import Venue

log = logging.getLogger("clickfill")
# The library logs whole requests and frames, which can hold a token.
SILENT = logging.Logger("websockets", logging.CRITICAL)


@asynccontextmanager
async def listen(
    venue: Venue,
    host: str = "127.0.0.1",
    port: int = 0,
    tls: ssl.SSLContext | None = None,
    metrics: Callable[[], str] | None = None,
) -> AsyncIterator[str]:
    """Serve the venue, and give its URL."""
    gateway, lobby = _Gateway(venue, metrics), Lobby(venue.limits, tls)
    try:
        server = await serve(
            gateway.converse,
            host,
            port,
            create_connection=cast(type[Socket], partial(Socket, lobby=lobby)),
            process_request=gateway.answer_http,
            # Browsers always send an Origin, so this keeps web pages off the socket.
            origins=[None],
            compression=None,
            max_size=MAX_CLIENT_FRAME_BYTES,
            open_timeout=venue.limits.sign_in_seconds,
            ping_interval=2,
            # A session judges silence itself, by all that it hears.
            ping_timeout=None,
            close_timeout=1,
            server_header=None,
            logger=SILENT,
        )
    except OSError as error:
        raise InputError(f"cannot listen on {host} port {port} ({error.strerror}): choose another") from None
    try:
        name = f"[{host}]" if ":" in host else host
        yield f"{'wss' if tls else 'ws'}://{name}:{next(iter(server.sockets)).getsockname()[1]}"
    finally:
        server.close(close_connections=False)
        venue.stop()
        lobby.empty()
        with suppress(TimeoutError):
            await asyncio.wait_for(server.wait_closed(), 1)
        for socket in list(gateway.sockets):
            socket.abort()


class _Gateway:
    def __init__(self, venue: Venue, metrics: Callable[[], str] | None) -> None:
        self._venue, self._limits, self._metrics = venue, venue.limits, metrics
        self.sockets: set[Socket] = set()
        self._shares: defaultdict[str, Share] = defaultdict(lambda: Share(self._limits))

    def answer_http(self, socket: ServerConnection, request: HttpRequest) -> Response | None:
        if request.path == "/health":
            if self._venue.failure:
                return socket.respond(HTTPStatus.SERVICE_UNAVAILABLE, "stopping\n")
            return socket.respond(HTTPStatus.OK, "ok\n")
        if request.path == "/metrics" and self._metrics:
            if not is_loopback(socket.remote_address[0]):
                return socket.respond(HTTPStatus.FORBIDDEN, "metrics are served to this machine only\n")
            return socket.respond(HTTPStatus.OK, self._metrics())
        return None

    async def converse(self, socket: ServerConnection) -> None:
        assert isinstance(socket, Socket)
        self.sockets.add(socket)
        peer = socket.address
        try:
            outcome = await self._sign_in(socket)
            if isinstance(outcome, Goodbye):
                log.warning("refused a sign-in from %s: %s", peer, outcome.code)
                await socket.send(encode(outcome))
            else:
                log.info("%r of %r signed in from %s", outcome.user.name, outcome.user.actor.firm, peer)
                await attend(self._venue, socket, outcome)
        except ConnectionClosed:
            pass
        except Exception:
            log.exception("a connection from %s ended on an error", peer)
        finally:
            self.sockets.remove(socket)

    async def _sign_in(self, socket: Socket) -> Session | Goodbye:
        venue, seconds = self._venue, self._limits.sign_in_seconds
        try:
            async with asyncio.timeout(seconds):
                hello = decode_client(await socket.recv())
        except TimeoutError:
            return Goodbye("no_hello", f"no hello arrived within {seconds} seconds: send it first")
        except BadFrame as error:
            return Goodbye("bad_frame", str(error))
        if not isinstance(hello, Hello):
            return Goodbye("no_hello", "the first message must be a hello")
        if hello.version != VERSION:
            return Goodbye("bad_version", f"this server speaks protocol version {VERSION}, not {hello.version}")
        if not (user := venue.users.find(hello.token)):
            return Goodbye("bad_token", "the token is not known here, or was revoked: ask for a new one")
        session = Session(socket, user, hello, self._limits, self._shares[user.actor.firm])
        return self._crowded(user, session.name) or join(venue, session) or session

    def _crowded(self, user: User, session_name: str) -> Goodbye | None:
        limits = self._limits
        others = [s.user for s in self._venue.audience if s.ended or (s.user.name, s.name) != (user.name, session_name)]
        # However full the firms have made it, an operator gets in.
        in_all = 0 if user.actor.role == "operator" else len(others)
        of_firm = sum(other.actor.firm == user.actor.firm for other in others)
        for who, count, limit in (
            ("the server", in_all, limits.connections),
            ("this user", sum(other.name == user.name for other in others), limits.connections_a_user),
            ("this firm", of_firm, limits.connections_a_firm or 2 * limits.connections_a_user),
        ):
            if count >= limit:
                return Goodbye("too_many", f"{who} has its limit of {limit} connections: close one, or try later")
        return None
