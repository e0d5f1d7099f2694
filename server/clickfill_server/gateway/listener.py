"""Listening on a port, with TLS where it is needed: accepting connections, signing them in, and answering monitors."""

import asyncio
import logging
import ssl
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import cast

from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request as HttpRequest
from websockets.http11 import Response

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.codec import MAX_CLIENT_FRAME_BYTES, BadFrame, decode_client, encode
from clickfill_protocol.wire.messages import VERSION, Goodbye, Hello
from clickfill_protocol.wire.security import is_loopback
from clickfill_server.gateway.requests import serve_connection
from clickfill_server.gateway.scheduling import FirmScheduler
from clickfill_server.gateway.session import Session
from clickfill_server.gateway.snapshots import join
from clickfill_server.gateway.sockets import PendingSockets, ServerSocket
from clickfill_server.journal.backend import Unavailable
from clickfill_server.journal.users import User
from clickfill_server.reference.settings.fields import ServerLimits
from clickfill_server.venue.clock import SystemClock
from clickfill_server.venue.core import Venue
from clickfill_server.venue.interfaces import ServerStatus

log = logging.getLogger("clickfill")
# The library logs whole requests and frames, which can hold a token.
SILENT_LOGGER = logging.Logger("websockets", logging.CRITICAL)


@asynccontextmanager
async def listen(
    venue: Venue,
    host: str = "127.0.0.1",
    port: int = 0,
    tls: ssl.SSLContext | None = None,
    metrics: Callable[[], str] | None = None,
) -> AsyncIterator[str]:
    """Serve the venue, and yield its URL."""
    listener = VenueListener(venue.limits)
    listener.metrics = metrics
    listener.attach(venue)
    async with listener.listening(host, port, tls) as url:
        yield url


class VenueListener:
    """A server's listening port. A standby's is open too, and answers 503 until a venue is attached."""

    def __init__(self, limits: ServerLimits, status: ServerStatus | None = None) -> None:
        self._limits, self._status = limits, status
        self.metrics: Callable[[], str] | None = None
        self._venue: Venue | None = None
        self._sockets: set[ServerSocket] = set()
        self._schedulers: defaultdict[str, FirmScheduler] = defaultdict(lambda: FirmScheduler(self._limits))

    def attach(self, venue: Venue) -> None:
        """Start signing clients in to this venue."""
        self._venue, self._limits = venue, venue.limits
        self._schedulers.clear()

    def detach(self) -> None:
        """Stop signing clients in. The venue has said goodbye to them, and any that stay are soon disconnected."""
        self._venue = None
        for socket in self._sockets:
            socket.loop.call_later(1, socket.abort)

    @asynccontextmanager
    async def listening(self, host: str, port: int, tls: ssl.SSLContext | None) -> AsyncIterator[str]:
        """Open the port, and yield its URL."""
        pending = PendingSockets(self._limits, tls)
        try:
            server = await serve(
                self._handle_connection,
                host,
                port,
                create_connection=cast(type[ServerSocket], partial(ServerSocket, pending=pending)),
                process_request=self._answer_http,
                # Browsers always send an Origin, so this keeps web pages off the socket.
                origins=[None],
                compression=None,
                max_size=MAX_CLIENT_FRAME_BYTES,
                open_timeout=self._limits.sign_in_seconds,
                ping_interval=2,
                # The session detects a silent client itself, counting everything received.
                ping_timeout=None,
                close_timeout=1,
                server_header=None,
                logger=SILENT_LOGGER,
            )
        except OSError as error:
            raise InputError(
                Phrase(
                    "cannot listen on {host} port {port} ({cause}): choose another",
                    host=host,
                    port=port,
                    cause=error.strerror,
                )
            ) from None
        try:
            name = f"[{host}]" if ":" in host else host
            yield f"{'wss' if tls else 'ws'}://{name}:{next(iter(server.sockets)).getsockname()[1]}"
        finally:
            server.close(close_connections=False)
            if self._venue:
                self._venue.stop()
            pending.empty()
            with suppress(TimeoutError):
                await asyncio.wait_for(server.wait_closed(), 1)
            for socket in list(self._sockets):
                socket.abort()

    def _answer_http(self, socket: ServerConnection, request: HttpRequest) -> Response | None:
        assert isinstance(socket, ServerSocket)
        response = self._page(socket, request.path.partition("?")[0])
        if response and socket.wants_headers_only:
            response.body = b""
        return response

    def _page(self, socket: ServerSocket, path: str) -> Response | None:
        if path == "/metrics" and self.metrics:
            if not is_loopback(socket.remote_address[0]):
                return socket.respond(HTTPStatus.FORBIDDEN, "metrics are served to this machine only\n")
            return socket.respond(HTTPStatus.OK, self.metrics())
        if path == "/health" or not self._venue:
            return socket.respond(*health(self._venue, self._status))
        return None

    async def _handle_connection(self, socket: ServerConnection) -> None:
        assert isinstance(socket, ServerSocket)
        self._sockets.add(socket)
        peer = socket.address
        try:
            outcome = await self._sign_in(socket)
            if isinstance(outcome, Goodbye):
                log.warning("refused a sign-in from %s: %s", peer, outcome.code)
                await socket.send(encode(outcome))
            else:
                venue, session = outcome
                log.info("%r of %r signed in from %s", session.user.name, session.user.actor.firm, peer)
                await serve_connection(venue, socket, session)
        except ConnectionClosed:
            pass
        except Unavailable as error:
            log.warning("a connection from %s ended: the database %s", peer, error.trouble)
        except Exception:
            log.exception("a connection from %s ended on an error", peer)
        finally:
            self._sockets.remove(socket)

    async def _sign_in(self, socket: ServerSocket) -> tuple[Venue, Session] | Goodbye:
        seconds = self._limits.sign_in_seconds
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
        if not (venue := self._venue):
            return Goodbye("stopping", "this server is no longer the one that serves")
        if venue.goodbye:
            return venue.goodbye
        try:
            return self._join(venue, socket, hello)
        except Unavailable as error:
            venue.fail(error)
            assert venue.goodbye
            return venue.goodbye

    def _join(self, venue: Venue, socket: ServerSocket, hello: Hello) -> tuple[Venue, Session] | Goodbye:
        if not (user := venue.users.find(hello.token)):
            return Goodbye("bad_token", "the token is not known here, or was revoked: ask for a new one")
        session = Session(socket, user, hello, self._limits, self._schedulers[user.actor.firm])
        return self._check_connection_limits(venue, user, session.name) or join(venue, session) or (venue, session)

    def _check_connection_limits(self, venue: Venue, user: User, session_name: str) -> Goodbye | None:
        limits = self._limits
        others = [s.user for s in venue.audience if s.ended or (s.user.name, s.name) != (user.name, session_name)]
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


def transport_security(host: str, cert: Path | None, key: Path | None, *, insecure: bool) -> ssl.SSLContext | None:
    """Return the TLS context, or None for no TLS, which is allowed only on loopback or with `insecure`."""
    if not cert:
        if key:
            raise InputError(Phrase("--key was given without --cert: give both"))
        if not is_loopback(host) and not insecure:
            raise InputError(
                Phrase("other machines can reach {host!r}: give --cert and --key for TLS, or --insecure", host=host)
            )
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(cert, key)
    except OSError as error:
        raise InputError(
            Phrase(
                "cannot load the certificate {cert} and its key ({cause}): give PEM files", cert=cert, cause=str(error)
            )
        ) from None
    return context


def health(venue: Venue | None, status: ServerStatus | None) -> tuple[HTTPStatus, str]:
    """Return the status and text of /health.

    Only the server taking commands says 200, for a load balancer to follow.
    """
    serving = venue is not None and not venue.goodbye
    code = HTTPStatus.OK if serving else HTTPStatus.SERVICE_UNAVAILABLE
    if not status:
        lines = ["ok" if serving else "stopping"]
    elif serving:
        lines = ["ok", f"serving: {status.name}", f"standby: {', '.join(status.standbys) or 'none'}"]
    elif trouble := venue.failure.trouble if venue and isinstance(venue.failure, Unavailable) else status.trouble:
        lines = [f"not serving: the database {trouble}"]
    else:
        state = f"catching up, {status.behind:,} records behind" if status.behind else "standing by"
        lines = [state, f"serving: {status.holder or 'none'}", f"standby: {status.name}"]
    # A wrong clock leaves the status alone: the market is trading, and a load balancer must go on sending to it.
    clock = venue.clock if venue else status and status.clock
    if isinstance(clock, SystemClock) and (report := clock.report(venue.market.at if venue else 0)):
        lines.append(f"clock: {report}")
    return code, "".join(f"{line}\n" for line in lines)
