"""Serving a venue from its folder, and the background work of any server that is serving."""

import asyncio
import logging
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from clickfill_protocol.errors import InputError
from clickfill_server.gateway.listener import listen
from clickfill_server.gateway.metrics import metrics_page
from clickfill_server.processes import LimitExceeded, ProcessLimits, run_in_subprocess
from clickfill_server.venue.core import Venue
from clickfill_server.venue.starting import start_venue
from clickfill_server.venue.stores.folder import Folder
from clickfill_server.venue.upkeep import run_background_loop

log = logging.getLogger("clickfill")
_SUMMARISE = "clickfill_server.reports.jobs:summarise_closed_days"
_POLL_SECONDS = 1.0
# A handover to a standby waits for this.
_ENDING_SECONDS = 0.1


@asynccontextmanager
async def _making_summaries(venue: Venue) -> AsyncIterator[None]:
    task = asyncio.create_task(_make_summaries(venue))
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task], timeout=_ENDING_SECONDS)


async def _make_summaries(venue: Venue) -> None:
    """Make each closed day's summary in a child process, so that the venue never waits for it.

    This also runs at the start, for days that closed while no server was on, or that an earlier release wrote.
    """
    done = None
    while store := venue.store:
        await asyncio.sleep(_POLL_SECONDS)
        is_closed = venue.market.phase == "closed"
        if done != (done := (venue.market.date, is_closed)):
            try:
                await run_in_subprocess(_SUMMARISE, store, is_closed, limits=ProcessLimits(niceness=19))
            except (OSError, InputError, LimitExceeded) as error:
                log.warning("days' summaries were not made, so reports will be slower: %s", error)


async def serve(
    folder: Folder,
    practice_from: int | None,
    host: str,
    port: int,
    tls: ssl.SSLContext | None,
    recovered: Callable[[], None],
) -> None:
    """Serve the venue in this folder until cancelled. Call `recovered` once the journal is read, and print the URL."""
    with start_venue(folder, practice_from) as venue:
        recovered()
        try:
            async with listen(venue, host, port, tls, metrics_page(venue)) as url:
                print(url, flush=True)
                await run_venue(venue, url)
        finally:
            log.info("stopped")


async def run_venue(venue: Venue, url: str) -> None:
    """Do a serving server's timed work and make its summaries, until cancelled. Raises the venue's failure."""
    log.info("serving a %s venue at %s", "practice" if venue.clock.practice else "live", url)
    async with _making_summaries(venue):
        await run_background_loop(venue)
