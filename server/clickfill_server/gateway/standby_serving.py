"""Serving a venue on PostgreSQL, and standing by whenever another server is serving it."""

import logging
import socket
import ssl
from collections.abc import Callable
from contextlib import closing
from functools import cache

from clickfill_server.gateway.listener import VenueListener
from clickfill_server.gateway.metrics import metrics_page
from clickfill_server.gateway.serving import run_venue
from clickfill_server.journal.backend import Unavailable
from clickfill_server.venue.standby import Standby
from clickfill_server.venue.stores.postgres import PostgresStore

log = logging.getLogger("clickfill")


async def serve_or_stand_by(
    store: PostgresStore,
    practice_from: int | None,
    host: str,
    port: int,
    tls: ssl.SSLContext | None,
    recovered: Callable[[], None],
    *,
    name: str | None,
    unreplicated: bool,
) -> None:
    """Listen on one port until cancelled, and serve the venue whenever this server holds the lease."""
    with closing(Standby(store, practice_from, unreplicated=unreplicated)) as standby:
        listener = VenueListener(standby.config.limits, standby.standing)
        listener.metrics = metrics_page(None, standby.standing)
        try:
            async with listener.listening(host, port, tls) as url:
                standby.set_name(name or f"{socket.gethostname().partition('.')[0]}:{url.rpartition(':')[2]}")
                log.info("%r is listening at %s, for the venue in %s", standby.standing.name, url, store)

                # The URL is printed once, when this server is first serving or ready to take over.
                @cache
                def announce() -> None:
                    recovered()
                    print(url, flush=True)

                while True:
                    try:
                        await _wait_then_serve(standby, listener, url, announce)
                    except Unavailable as error:
                        standby.note(error)
                    listener.detach()
                    listener.metrics = metrics_page(None, standby.standing)
        finally:
            log.info("stopped")


async def _wait_then_serve(standby: Standby, listener: VenueListener, url: str, announce: Callable[[], None]) -> None:
    async with standby.turn(announce) as venue:
        listener.attach(venue)
        listener.metrics = metrics_page(venue, standby.standing)
        announce()
        await run_venue(venue, url)
