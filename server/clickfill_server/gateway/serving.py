"""Serving a venue's folder."""

import logging
import ssl

from clickfill_server.gateway.listener import listen
from clickfill_server.gateway.metrics import metrics_page
from clickfill_server.gateway.summaries import keeping_summaries
from clickfill_server.venue.core import Venue
from clickfill_server.venue.starting import start_venue
from clickfill_server.venue.stores.folder import Folder
from clickfill_server.venue.upkeep import keep_up

log = logging.getLogger("clickfill")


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
