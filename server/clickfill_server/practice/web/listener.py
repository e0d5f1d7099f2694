"""The web server of a class: it serves the page, signs users in, and runs at most one desk for each."""

import asyncio
import logging
import os
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import cast

import msgspec
from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Language, Phrase
from clickfill_protocol.wire.rate_limit import TokenBucket
from clickfill_server.gateway.listener import SILENT_LOGGER, listen
from clickfill_server.gateway.sockets import PendingSockets, ServerSocket
from clickfill_server.practice.web.desk import EndReason, PageHello, PageSession, desk_process, read_hello
from clickfill_server.practice.web.site import Site, respond
from clickfill_server.venue.core import Venue

log = logging.getLogger("clickfill")
_MESSAGE_BYTES = 32 * 1024
# The limit on a page's input, in the units of a firm's command rate limit.
_INTAKE_A_SECOND = 2000
# A desk that has drawn nothing by then is given up on.
_START_SECONDS = 60
# Reloading without a pause must not keep the machine busy with starting desks.
_STARTS_A_SECOND, _STARTS_AT_ONCE = 0.5, 3


@asynccontextmanager
async def serve_desks(
    venue: Venue, site: Site, homes: Mapping[str, Path], lang: Language, results: Callable[[], bytes]
) -> AsyncIterator[str]:
    """Serve the page, and yield its address. `homes` has a folder for each user who may open a desk."""
    if not venue.clock.practice:
        raise InputError(Phrase("desks are served in a browser on practice venues only"))
    # The desks get a listener of their own, on loopback, since the venue's certificate is not for that address.
    async with listen(venue) as venue_url:
        desks, pending = _Desks(venue, venue_url, site, homes, lang, results), PendingSockets(venue.limits, site.tls)
        try:
            server = await serve(
                desks.serve_page,
                site.host,
                site.port,
                create_connection=cast(type[ServerSocket], partial(ServerSocket, pending=pending)),
                process_request=desks.answer_http,
                max_size=_MESSAGE_BYTES,
                open_timeout=venue.limits.sign_in_seconds,
                # A page whose machine has gone to sleep never closes its link.
                ping_interval=10,
                ping_timeout=20,
                close_timeout=5,
                server_header=None,
                logger=SILENT_LOGGER,
            )
        except OSError as error:
            raise InputError(
                Phrase(
                    "cannot listen on {host} port {port} ({cause}): choose another with --web-port",
                    host=site.host,
                    port=site.port,
                    cause=error.strerror,
                )
            ) from None
        try:
            yield site.address(next(iter(server.sockets)).getsockname()[1])
        finally:
            server.close(close_connections=False)
            pending.empty()
            desks.stop()
            with suppress(TimeoutError):
                await asyncio.wait_for(server.wait_closed(), 2)


class _Desks:
    """The open pages, and the limits on starting their desk processes."""

    def __init__(
        self,
        venue: Venue,
        venue_url: str,
        site: Site,
        homes: Mapping[str, Path],
        lang: Language,
        results: Callable[[], bytes],
    ) -> None:
        self._venue, self._venue_url, self._site = venue, venue_url, site
        self._homes, self._lang, self._results = homes, lang, results
        # By user: its latest page, and a lock that is held while it has a desk process.
        self._sessions: dict[str, PageSession] = {}
        self._desk_locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._starts: defaultdict[str, TokenBucket] = defaultdict(
            lambda: TokenBucket(_STARTS_A_SECOND, _STARTS_AT_ONCE)
        )
        # A whole class opens its links at once, and desks that all started together would all be late.
        self._starting = asyncio.Semaphore(os.cpu_count() or 1)

    def stop(self) -> None:
        for session in self._sessions.values():
            session.end("stopping")

    def answer_http(self, socket: ServerConnection, request: Request) -> Response | None:
        if request.path != "/desk":
            return respond(self._site.files, request)
        origins, hosts = request.headers.get_all("Origin"), request.headers.get_all("Host")
        if len(origins) == len(hosts) == 1 and self._site.admits(origins[0], hosts[0]):
            return None
        log.warning(
            "refused a page of another origin, from %s: behind a proxy, give --web-url", socket.remote_address[0]
        )
        return socket.respond(HTTPStatus.FORBIDDEN, "only this server's own page may open a desk\n")

    async def serve_page(self, socket: ServerConnection) -> None:
        assert isinstance(socket, ServerSocket)
        ending: EndReason | None
        try:
            async with asyncio.timeout(self._venue.limits.sign_in_seconds):
                hello = read_hello(await socket.recv())
        except (TimeoutError, ConnectionClosed, msgspec.DecodeError, UnicodeError):
            ending = "bad_message"
        else:
            ending = await self._run_session(socket, hello)
        with suppress(TimeoutError):
            await asyncio.wait_for(socket.close(reason=ending or ""), 1)
        socket.abort()

    async def _run_session(self, socket: ServerSocket, hello: PageHello) -> EndReason | None:
        user = self._venue.users.find(hello.token)
        if not user or user.name not in self._homes:
            log.warning("refused a browser's sign-in from %s: bad_token", socket.address)
            return "bad_token"
        results = self._results if user.actor.role == "operator" else None
        session = PageSession(socket, results, lambda: not self._venue.users.find(hello.token))
        socket.admit(TokenBucket(_INTAKE_A_SECOND, _INTAKE_A_SECOND), lambda: session.end("too_fast"))
        if earlier := self._sessions.get(user.name):
            earlier.end("replaced")
        self._sessions[user.name] = session
        beating = asyncio.create_task(session.send_heartbeats())
        running = asyncio.create_task(self._run_desk(user.name, hello, session))
        try:
            return await session.ending
        finally:
            await _stop(beating, running)

    async def _run_desk(self, name: str, hello: PageHello, session: PageSession) -> None:
        """Run the session's desk, until cancelled."""
        lang = "zh-TW" if hello.reads_chinese else self._lang
        start: dict[str, object] = {"url": self._venue_url, "home": str(self._homes[name]), "lang": lang}
        start |= {"columns": hello.columns, "rows": hello.rows}
        try:
            async with self._desk_locks[name], AsyncExitStack() as stack:
                while not self._starts[name].take_if_left(1):  # noqa: ASYNC110 (only time refills it)
                    await asyncio.sleep(0.2)
                async with self._starting, asyncio.timeout(_START_SECONDS):
                    desk = await stack.enter_async_context(desk_process(name, hello.token, start))
                    for relay in (session.relay_screen(desk), session.relay_input(desk)):
                        stack.push_async_callback(_stop, asyncio.create_task(relay))
                    await session.drawn.wait()
                await asyncio.Event().wait()
        except OSError as error:
            log.error("the browser's desk of %r did not start: %r", name, error)
            session.end("failed")


async def _stop(*tasks: asyncio.Task[None]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)
