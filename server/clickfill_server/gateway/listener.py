"""Accepting connections, signing them in, and reading what they send."""

import asyncio
import logging
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from http import HTTPStatus

from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request as HttpRequest
from websockets.http11 import Response

from clickfill_protocol.allowance import Allowance
from clickfill_protocol.codec import MAX_CLIENT_FRAME_BYTES, BadFrame, decode_client, encode
from clickfill_protocol.link import is_loopback
from clickfill_protocol.messages import VERSION, Ask, Goodbye, Hello, Refused, Welcome
from clickfill_protocol.refusals import refusal
from clickfill_server.errors import InputError
from clickfill_server.gateway.joining import join, missed_fills, resync
from clickfill_server.gateway.questions import answer_question
from clickfill_server.gateway.session import Session
from clickfill_server.journal.users import User
from clickfill_server.venue.core import Venue

log = logging.getLogger("clickfill")
# The library logs whole requests and frames, which can hold a token.
_SILENT = logging.Logger("websockets", logging.CRITICAL)
# A client this many seconds' worth of commands over its rate is no longer worth answering.
_FLOOD_SECONDS = 5
# Frames already received are read without a pause, so one client must give way to the rest.
_TURN = 256


@asynccontextmanager
async def listen(
    venue: Venue,
    host: str = "127.0.0.1",
    port: int = 0,
    tls: ssl.SSLContext | None = None,
    metrics: Callable[[], str] | None = None,
) -> AsyncIterator[str]:
    """Serve the venue, and give its URL."""
    gateway = _Gateway(venue, metrics)
    try:
        server = await serve(
            gateway.converse,
            host,
            port,
            ssl=tls,
            process_request=gateway.answer_http,
            # Browsers always send an Origin, so this keeps web pages off the socket.
            origins=[None],
            compression=None,
            max_size=MAX_CLIENT_FRAME_BYTES,
            open_timeout=venue.limits.sign_in_seconds,
            ping_interval=2,
            ping_timeout=venue.limits.stalled_seconds / 2,
            close_timeout=1,
            server_header=None,
            logger=_SILENT,
        )
    except OSError as error:
        raise InputError(f"cannot listen on {host} port {port} ({error.strerror}): choose another") from None
    try:
        name = f"[{host}]" if ":" in host else host
        yield f"{'wss' if tls else 'ws'}://{name}:{next(iter(server.sockets)).getsockname()[1]}"
    finally:
        server.close(close_connections=False)
        venue.stop()
        with suppress(TimeoutError):
            await asyncio.wait_for(server.wait_closed(), 1)
        for socket in list(gateway.sockets):
            socket.transport.abort()


class _Gateway:
    def __init__(self, venue: Venue, metrics: Callable[[], str] | None) -> None:
        self._venue, self._limits, self._metrics = venue, venue.limits, metrics
        self.sockets: set[ServerConnection] = set()

    def answer_http(self, socket: ServerConnection, request: HttpRequest) -> Response | None:
        if request.path == "/health":
            if self._venue.failure:
                return socket.respond(HTTPStatus.SERVICE_UNAVAILABLE, "stopping\n")
            return socket.respond(HTTPStatus.OK, "ok\n")
        if request.path == "/metrics" and self._metrics:
            if not is_loopback(socket.remote_address[0]):
                return socket.respond(HTTPStatus.FORBIDDEN, "metrics are served to this machine only\n")
            return socket.respond(HTTPStatus.OK, self._metrics())
        # Those still signing in have as much room again, so that they cannot crowd out the desks.
        if len(self.sockets) - len(self._venue.audience) >= self._limits.connections:
            return socket.respond(HTTPStatus.SERVICE_UNAVAILABLE, "too many connections are signing in\n")
        return None

    async def converse(self, socket: ServerConnection) -> None:
        self.sockets.add(socket)
        peer = socket.remote_address[0] if socket.remote_address else "?"
        try:
            outcome = await self._sign_in(socket)
            if isinstance(outcome, Goodbye):
                log.warning("refused a sign-in from %s: %s", peer, outcome.code)
                await socket.send(encode(outcome))
            else:
                session, welcome = outcome
                log.info("%r of %r signed in from %s", welcome.user, welcome.firm, peer)
                await self._serve(socket, session, welcome)
        except ConnectionClosed:
            pass
        except Exception:
            log.exception("a connection from %s ended on an error", peer)
        finally:
            self.sockets.remove(socket)

    async def _sign_in(self, socket: ServerConnection) -> tuple[Session, Welcome] | Goodbye:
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
        user = venue.users.find(hello.token)
        missed = await missed_fills(venue, user.actor.firm, hello.after_trade) if user and hello.after_trade else []
        # Looked up again, since it could have been revoked while the journal was read.
        if not user or not venue.users.find(hello.token):
            return Goodbye("bad_token", "the token is not known here, or was revoked: ask for a new one")
        session = Session(socket, user, hello, self._limits)
        greeting = self._crowded(user, session.name) or join(venue, session, missed)
        return greeting if isinstance(greeting, Goodbye) else (session, greeting)

    def _crowded(self, user: User, session_name: str) -> Goodbye | None:
        limits = self._limits
        others = [s for s in self._venue.audience if (s.user.name, s.name) != (user.name, session_name)]
        if len(others) >= limits.connections:
            return Goodbye("too_many", f"the server has its limit of {limits.connections} connections: try later")
        if sum(other.user.name == user.name for other in others) >= limits.connections_a_user:
            return Goodbye("too_many", f"this user has its limit of {limits.connections_a_user} connections: close one")
        return None

    async def _serve(self, socket: ServerConnection, session: Session, welcome: Welcome) -> None:
        venue = self._venue
        writer = asyncio.create_task(session.write(encode(welcome), lambda: resync(venue, session)))
        try:
            # The snapshot goes first, so that a request sent right behind the hello still gets its own update.
            await asyncio.sleep(0)
            if goodbye := await self._read(socket, session):
                venue.flush()
                session.end(goodbye)
            await writer
        finally:
            writer.cancel()
            venue.audience.leave(session)
            log.info("%r left: %s", session.user.name, session.ended.code if session.ended else "connection closed")

    async def _read(self, socket: ServerConnection, session: Session) -> Goodbye | None:
        rate, read = self._limits.commands_a_second, 0
        allowance = Allowance(rate, rate)
        while True:
            if (read := read + 1) % _TURN == 0:
                await asyncio.sleep(0)
            frame = await socket.recv()
            if session.ended:
                return None
            if (early := allowance.take()) > _FLOOD_SECONDS:
                return Goodbye("rate_limited", f"this connection kept sending over {rate:,} commands a second")
            try:
                request = decode_client(frame)
            except BadFrame as error:
                if error.request is None:
                    return Goodbye("bad_frame", str(error))
                session.put(encode(Refused.of(error.request, refusal("bad_request", cause=str(error)))))
                continue
            if isinstance(request, Hello):
                return Goodbye("bad_frame", "a second hello arrived: sign in once")
            if isinstance(request, Ask):
                await answer_question(self._venue, session, request)
            else:
                self._venue.submit(session, request, too_fast=early > 0)
