"""Serving a venue's folder."""

import asyncio
import logging
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from clickfill_protocol.errors import InputError
from clickfill_server.gateway.listener import listen
from clickfill_server.gateway.monitoring import metrics_page
from clickfill_server.processes import LimitExceeded, ProcessLimits, run_in_subprocess
from clickfill_server.venue.core import Venue
from clickfill_server.venue.starting import start_venue
from clickfill_server.venue.stores.folder import Folder
from clickfill_server.venue.upkeep import keep_up

# Having each day's summary made once it has closed, in a process, so that the venue never waits for it.

log = logging.getLogger("clickfill")
_SUMMARISE = "clickfill_server.reports.jobs:summarise_closed_days"
_LOOK_SECONDS = 1.0
# A handover to a standby waits for this.
_ENDING_SECONDS = 0.1


@asynccontextmanager
async def keeping_summaries(venue: Venue) -> AsyncIterator[None]:
    keeping = asyncio.create_task(_keep(venue))
    try:
        yield
    finally:
        keeping.cancel()
        await asyncio.wait([keeping], timeout=_ENDING_SECONDS)


async def _keep(venue: Venue) -> None:
    """At the start too, for days that closed while no server was on, or that an earlier release wrote."""
    done = None
    while store := venue.store:
        await asyncio.sleep(_LOOK_SECONDS)
        if done != (done := (venue.market.date, venue.market.phase == "closed")):
            try:
                await run_in_subprocess(_SUMMARISE, store, done[1], limits=ProcessLimits(niceness=19))
            except (OSError, InputError, LimitExceeded) as error:
                log.warning("days' summaries were not made, so reports will be slower: %s", error)


async def serve(folder: Folder, practice_from: int | None, host: str, port: int, tls: ssl.SSLContext | None) -> None:
    with start_venue(folder, practice_from) as venue:
        try:
            async with listen(venue, host, port, tls, metrics_page(venue)) as url:
                print(url, flush=True)
                await run_venue(venue, url)
        finally:
            log.info("stopped")


async def run_venue(venue: Venue, url: str) -> None:
    """All that a server does while it is the one serving. Runs until cancelled, or raises the venue's failure."""
    log.info("serving a %s venue at %s", "practice" if venue.clock.practice else "live", url)
    async with keeping_summaries(venue):
        await keep_up(venue)
