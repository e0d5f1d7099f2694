"""Having each day's summary made once it has closed, in a process, so that the venue never waits for it."""

import asyncio
import logging
import pickle
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from clickfill_server.venue.core import Venue
from clickfill_server.venue.stores.store import Store

log = logging.getLogger("clickfill")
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
                await _summarise(store, latest_is_closed=done[1])
            except OSError as error:
                log.warning("days' summaries were not made, so reports will be slower: %s", error)


async def _summarise(store: Store, *, latest_is_closed: bool) -> None:
    pipe, module = asyncio.subprocess.PIPE, "clickfill_server.reports.summary_process"
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", module, stdin=pipe, stdout=asyncio.subprocess.DEVNULL, stderr=pipe
    )
    try:
        _, said = await child.communicate(pickle.dumps(store) + pickle.dumps(latest_is_closed))
    finally:
        with suppress(ProcessLookupError):
            child.kill()
        await child.wait()
    if child.returncode:
        raise OSError(said.decode(errors="replace").strip().rpartition("\n")[2])
