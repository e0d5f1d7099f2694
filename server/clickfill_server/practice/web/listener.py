"""Serving the page, signing its users in, and keeping each to one desk."""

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
from clickfill_protocol.translation import Language
from clickfill_protocol.wire.rate_limit import Allowance
from clickfill_server.gateway.listener import SILENT, listen
from clickfill_server.gateway.sockets import Lobby, ServerSocket
from clickfill_server.practice.web.desk import Ending, PageHello, Visit, desk_process, read_hello
from clickfill_server.practice.web.site import Site, respond
from clickfill_server.venue.core import Venue

log = logging.getLogger("clickfill")
_MESSAGE_BYTES = 32 * 1024
# In the units of a firm's commands.
_INTAKE_A_SECOND = 2000
# A desk that has drawn nothing by then is given up on.
_START_SECONDS = 60
# Reloading without a pause must not keep the machine busy with starting desks.
_STARTS_A_SECOND, _STARTS_AT_ONCE = 0.5, 3


@asynccontextmanager
async def serve_desks(
    venue: Venue, site: Site, homes: Mapping[str, Path], lang: Language, results: Callable[[], bytes]
) -> AsyncIterator[str]:
    """Give the page's address. `homes` has a folder for each user who may open a desk."""
    if not venue.clock.practice:
        raise InputError("desks are served in a browser on practice venues only")
    # The desks get a door of their own, on loopback, since the venue's certificate is not for that address.
    async with listen(venue) as venue_url:
        desks, lobby = _Desks(venue, venue_url, site, homes, lang, results), Lobby(venue.limits, site.tls)
        try:
            server = await serve(
                desks.converse,
                site.host,
                site.port,
                create_connection=cast(type[ServerSocket], partial(ServerSocket, lobby=lobby)),
                process_request=desks.answer_http,
                max_size=_MESSAGE_BYTES,
                open_timeout=venue.limits.sign_in_seconds,
                # A page whose machine has gone to sleep never closes its link.
                ping_interval=10,
                ping_timeout=20,
                close_timeout=5,
                server_header=None,
                logger=SILENT,
            )
        except OSError as error:
            cause = f"cannot listen on {site.host} port {site.port} ({error.strerror})"
            raise InputError(f"{cause}: choose another with --web-port") from None
        try:
            yield site.address(next(iter(server.sockets)).getsockname()[1])
        finally:
            server.close(close_connections=False)
            lobby.empty()
            desks.stop()
            with suppress(TimeoutError):
                await asyncio.wait_for(server.wait_closed(), 2)


class _Desks:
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
        # By user: its latest page, and what is held for as long as it has a process.
        self._visits: dict[str, Visit] = {}
        self._seats: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._starts: defaultdict[str, Allowance] = defaultdict(lambda: Allowance(_STARTS_A_SECOND, _STARTS_AT_ONCE))
        # A whole class opens its links at once, and desks that all started together would all be late.
        self._starting = asyncio.Semaphore(os.cpu_count() or 1)

    def stop(self) -> None:
        for visit in self._visits.values():
            visit.end("stopping")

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

    async def converse(self, socket: ServerConnection) -> None:
        assert isinstance(socket, ServerSocket)
        ending: Ending | None
        try:
            async with asyncio.timeout(self._venue.limits.sign_in_seconds):
                hello = read_hello(await socket.recv())
        except (TimeoutError, ConnectionClosed, msgspec.DecodeError, UnicodeError):
            ending = "bad_message"
        else:
            ending = await self._visit(socket, hello)
        with suppress(TimeoutError):
            await asyncio.wait_for(socket.close(reason=ending or ""), 1)
        socket.abort()

    async def _visit(self, socket: ServerSocket, hello: PageHello) -> Ending | None:
        user = self._venue.users.find(hello.token)
        if not user or user.name not in self._homes:
            log.warning("refused a browser's sign-in from %s: bad_token", socket.address)
            return "bad_token"
        results = self._results if user.actor.role == "operator" else None
        visit = Visit(socket, results, lambda: not self._venue.users.find(hello.token))
        socket.admit(Allowance(_INTAKE_A_SECOND, _INTAKE_A_SECOND), lambda: visit.end("too_fast"))
        if earlier := self._visits.get(user.name):
            earlier.end("replaced")
        self._visits[user.name] = visit
        beating = asyncio.create_task(visit.beat())
        seated = asyncio.create_task(self._seat(user.name, hello, visit))
        try:
            return await visit.ending
        finally:
            await _stop(beating, seated)

    async def _seat(self, name: str, hello: PageHello, visit: Visit) -> None:
        """Run the visit's desk, until cancelled."""
        lang = "zh-TW" if hello.reads_chinese else self._lang
        start: dict[str, object] = {"url": self._venue_url, "home": str(self._homes[name]), "lang": lang}
        start |= {"columns": hello.columns, "rows": hello.rows}
        try:
            async with self._seats[name], AsyncExitStack() as stack:
                while not self._starts[name].take_if_left(1):  # noqa: ASYNC110 (only time refills it)
                    await asyncio.sleep(0.2)
                async with self._starting, asyncio.timeout(_START_SECONDS):
                    desk = await stack.enter_async_context(desk_process(name, hello.token, start))
                    for relay in (visit.show(desk), visit.hear(desk)):
                        stack.push_async_callback(_stop, asyncio.create_task(relay))
                    await visit.drawn.wait()
                await asyncio.Event().wait()
        except OSError as error:
            log.error("the browser's desk of %r did not start: %r", name, error)
            visit.end("failed")


async def _stop(*tasks: asyncio.Task[None]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)
