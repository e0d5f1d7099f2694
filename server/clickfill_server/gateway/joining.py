"""Bringing a connection up to date: when it signs in, and again whenever it has fallen behind."""

import asyncio

from msgspec.structs import replace

from clickfill_protocol.codec import encode
from clickfill_protocol.messages import VERSION, Fills, Goodbye, Welcome
from clickfill_protocol.records import Trade
from clickfill_protocol.times import day_prefix
from clickfill_server.gateway.session import Session
from clickfill_server.journal.history import trades_between
from clickfill_server.venue.core import Venue

# Of the day's trades, how many are looked through before everyone else has a turn.
_PAGE_TRADES = 500


async def missed_fills(venue: Venue, firm: str, after: int) -> list[Trade]:
    """The firm's trades since that id, on days that have ended."""
    missed: list[Trade] = []
    # Again, if a day ends while the journal is being read.
    while venue.path and after < (today := day_prefix(venue.market.date)):
        async with venue.reading_history:
            missed += await asyncio.to_thread(trades_between, venue.path, firm, after, today)
        after = today
    return missed


def join(venue: Venue, session: Session, missed: list[Trade]) -> Welcome | Goodbye:
    venue.flush()
    if venue.goodbye:
        return venue.goodbye
    name, actor, _ = session.user
    for other in venue.audience:
        if (other.user.name, other.name) == (name, session.name):
            other.end(Goodbye("superseded", "the session has moved to a newer connection"))
    session.highest_request = venue.journal.highest_request(name, session.name)
    session.since = venue.market.at
    venue.audience.join(session)
    fills, rate = venue.audience.view(actor).fills(missed), venue.limits.commands_a_second
    welcome = Welcome(VERSION, name, actor.firm, actor.role, venue.clock.practice, rate, fills)
    return replace(welcome, steers=venue.may_steer(actor), simulated=venue.lesson is not None)


async def resync(venue: Venue, session: Session) -> None:
    """A new day or a failure meanwhile ends the session, so the pages and their snapshot always fit together."""
    view, trades, paged = venue.audience.view(session.user.actor), venue.market.fills, 0
    while True:
        # Only what is committed may be told.
        venue.flush()
        if session.ended:
            return
        if not session.pages or len(trades) - paged <= _PAGE_TRADES:
            break
        if page := view.fills(trades[paged : paged + _PAGE_TRADES]):
            await session.send(encode(Fills(page)))
        paged += _PAGE_TRADES
        await asyncio.sleep(0)
    frames = encode(view.snapshot(paged=paged)), encode(venue.heartbeat())
    session.merging = False
    for frame in frames:
        await session.send(frame)
