"""Serving a venue on PostgreSQL, and standing by whenever another server is."""

import logging
import socket
import ssl
from collections.abc import Callable
from contextlib import closing
from functools import cache

from clickfill_server.gateway.listener import Door
from clickfill_server.gateway.monitoring import metrics_page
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
    *,
    name: str | None,
    unreplicated: bool,
) -> None:
    with closing(Standby(store, practice_from, unreplicated=unreplicated)) as standby:
        door = Door(standby.config.limits, standby.standing)
        door.metrics = metrics_page(None, standby.standing)
        try:
            async with door.listening(host, port, tls) as url:
                standby.call_it(name or f"{socket.gethostname().partition('.')[0]}:{url.rpartition(':')[2]}")
                log.info("%r is listening at %s, for the venue in %s", standby.standing.name, url, store)
                # Once, when it is first either serving or ready to.
                announce = cache(lambda: print(url, flush=True))
                while True:
                    try:
                        await _take_a_turn(standby, door, url, announce)
                    except Unavailable as error:
                        standby.note(error)
                    door.turn_away()
                    door.metrics = metrics_page(None, standby.standing)
        finally:
            log.info("stopped")


async def _take_a_turn(standby: Standby, door: Door, url: str, announce: Callable[[], None]) -> None:
    async with standby.turn(announce) as venue:
        door.admit_to(venue)
        door.metrics = metrics_page(venue, standby.standing)
        announce()
        await run_venue(venue, url)
