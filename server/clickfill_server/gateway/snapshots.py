"""Bringing a connection up to date: when it signs in, and again whenever it has fallen behind.

After a standby takes over, every desk signs in at once. A desk that missed little is sent only the updates that it
missed, in place of a snapshot.
"""

import logging
from collections.abc import Iterable, Iterator, Sequence
from datetime import time
from itertools import chain, count
from typing import get_args
from weakref import WeakKeyDictionary

from msgspec.structs import replace

from clickfill_protocol.terms.events import (
    Breached,
    ClockSet,
    ClockStopped,
    Interrupted,
    OrderAccepted,
    OrderGone,
    OrderResting,
    Quoted,
    QuotedBy,
    RestockSet,
    Traded,
)
from clickfill_protocol.terms.post_trade import PostTrade
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.team import TeamEvent
from clickfill_protocol.terms.times import SECOND, day_prefix, market_time
from clickfill_protocol.wire.codec import batch, encode
from clickfill_protocol.wire.messages import VERSION, BookState, Fills, Goodbye, Missed, Update, Welcome
from clickfill_server.gateway.chunks import PAGE, array, paged_array, pages_of, spliced
from clickfill_server.gateway.session import Session
from clickfill_server.journal.backend import Database, Unavailable
from clickfill_server.journal.entries import DayOpened, Entry
from clickfill_server.journal.history import days_between, trades_by_record
from clickfill_server.journal.reader import Damaged, Day, read_entries
from clickfill_server.journal.retired import merge_by_time, read_retired
from clickfill_server.venue.core import Venue
from clickfill_server.venue.logbook import refusal_for
from clickfill_server.venue.visibility import View

log = logging.getLogger("clickfill")
# Resending more records than this would cost as much as a snapshot.
_MOST_RECORDS, _RECORDS_AT_ONCE = 3000, 50
# These events can be resent, because who may see them does not change afterwards.
_RESENDABLE = {Quoted, OrderAccepted, OrderResting, OrderGone, Traded, ClockSet, ClockStopped, Breached, RestockSet}
_RESENDABLE |= {Interrupted, QuotedBy, *get_args(TeamEvent)}
# The latest records by number, read once for all the desks.
_LATEST = WeakKeyDictionary[Venue, dict[int, Entry]]()


def _updates_since(venue: Venue, seq: int, at: int) -> list[Update] | None:
    """Return the committed updates after the one with this seq and time, or None if a snapshot is needed."""
    if not (db := venue.history) or not 0 <= venue.market.seq - seq < _MOST_RECORDS:
        return None
    last, found = venue.journal.records, list[Update]()
    kept = _LATEST[venue] = {n: entry for n, entry in _LATEST.get(venue, {}).items() if n > last - _MOST_RECORDS}
    for n in range(last, max(0, last - _MOST_RECORDS), -1):
        if n not in kept and not _read_back(db, kept, n):
            break
        if isinstance(entry := kept[n], DayOpened):
            break
        if not (update := entry.update):
            continue
        if update.seq <= seq:
            return found[::-1] if update.seq == seq and _is_same_history(venue, at, update, found) else None
        if not _RESENDABLE.issuperset(map(type, update.events)):
            break
        found.append(update)
    return None


def _is_same_history(venue: Venue, at: int, last_held: Update, since: list[Update]) -> bool:
    """Return whether the client's last update belongs to this journal's history.

    Only its time tells it apart from history that was lost in restoring a backup, which had the same seqs.
    """
    # A snapshot's time is a little later than the last that its server committed, from which the next server continued.
    latest = (since[-1].at if since else venue.market.at) + SECOND
    return at == last_held.at or (last_held.at < at <= latest and not venue.market.after.restores)


def _read_back(db: Database, kept: dict[int, Entry], last: int) -> bool:
    first = last
    while first > max(1, last - _RECORDS_AT_ONCE) and first - 1 not in kept:
        first -= 1
    try:
        kept.update(zip(count(first), (entry for entry, _ in read_entries(db, first, last, None))))
    except Damaged:
        return False
    return True


def join(venue: Venue, session: Session) -> Goodbye | None:
    """Add a session to the venue, ending any older connection of that session. Return a goodbye if it cannot join."""
    venue.confirm()
    if venue.goodbye:
        return venue.goodbye
    name = session.user.name
    for other in venue.audience:
        if (other.user.name, other.name) == (name, session.name):
            other.end(Goodbye("superseded", "the session has moved to a newer connection"))
    session.highest_request = venue.journal.highest_request(name, session.name)
    session.since = venue.market.at
    venue.audience.join(session)
    return None


async def greet(venue: Venue, session: Session) -> None:
    """Send the welcome, and the missed updates if the client asked to resume."""
    try:
        await _welcome(venue, session)
        if session.hello.resume and session.hello.batches:
            await _resume(venue, session, *session.hello.resume)
    except Unavailable as error:
        venue.fail(error)


async def _resume(venue: Venue, session: Session, seq: int, at: int) -> None:
    await session.scheduler.reading.wait()
    venue.flush()
    if session.ended or (missed := _updates_since(venue, seq, at)) is None:
        return
    seen = filter(None, map(venue.audience.view(session.user.actor).update, missed))
    await session.send_snapshot(iter([b"".join(batch(list(map(encode, seen))))]), encode(venue.heartbeat()))


async def _welcome(venue: Venue, session: Session) -> None:
    """Send the welcome, and the firm's missed fills of earlier days. If a day ends meanwhile, so does the session."""
    (name, actor, _, head), after, today = session.user, session.hello.after_trade, day_prefix(venue.market.date)
    welcome = Welcome(VERSION, name, actor.firm, actor.role, venue.clock.practice, venue.limits.commands_a_second)
    welcome = replace(welcome, steers=venue.may_control_practice(actor), simulated=venue.practice is not None)
    if actor.role == "dealer":
        welcome = replace(welcome, claims=True, head=head, traders=venue.users.traders(actor.firm))
    if not (db := venue.history) or not after or after >= today:
        await session.send(encode(welcome))
        return
    view = venue.audience.view(actor)
    try:
        days = days_between(db, after, today)
        if not session.hello.missed_pages:
            missed = paged_array(lambda: _missed(db, view, days, after))
            await session.send_long(spliced(welcome, missed=missed))
            return
    except Damaged as damage:
        session.end(Goodbye("damaged", f"the fills that you missed cannot be read: {refusal_for(damage)}"))
        return
    await session.send(encode(welcome))
    for day in days:
        await _send_missed(session, _missed(db, view, [day], after), day)


def _missed(db: Database, view: View, days: Iterable[Day], after: int) -> Iterator[Sequence[Trade]]:
    for trades in chain.from_iterable(trades_by_record(db, day) for day in days):
        yield view.fills(trade for trade in trades if trade.id > after) if trades else ()


async def _send_missed(session: Session, found: Iterator[Sequence[Trade]], day: Day) -> None:
    page, problem = list[Trade](), None
    try:
        for trades in found:
            await session.scheduler.reading.wait()
            if session.ended:
                return
            page += trades
            while len(page) >= PAGE:
                await session.send(encode(Missed(tuple(page[:PAGE]))))
                del page[:PAGE]
    except Damaged as damage:
        problem = f"Your fills of {day.date} may not all be here: {refusal_for(damage)}"
    if page or problem:
        await session.send(encode(Missed(tuple(page), problem)))


async def resync(venue: Venue, session: Session) -> None:
    """Send the day's fills and a snapshot. A new day or a failure meanwhile ends the session, so they always agree."""
    view, trades, paged = venue.audience.view(session.user.actor), venue.market.fills, 0
    retired = await _retired_while_away(venue, session, view)
    while True:
        await session.scheduler.reading.wait()
        # Only what is committed may be sent.
        venue.flush()
        if session.ended:
            return
        if not session.hello.pages or len(trades) - paged <= PAGE:
            break
        if page := view.fills(trades[paged : paged + PAGE]):
            await session.send(encode(Fills(page)))
        paged += PAGE
    outline, beat, end = view.outline(), encode(venue.heartbeat()), len(trades)
    if retired:
        whole = merge_by_time(*retired, outline.after)
        outline.after.corrections, outline.after.defaults = whole.corrections, whole.defaults
    books = array(len(outline.books), chain.from_iterable(_book(view, state) for state in outline.books))
    fills = paged_array(lambda: map(view.fills, pages_of(trades, paged, end)))
    await session.send_snapshot(spliced(outline, books=books, fills=fills), beat)


async def _retired_while_away(venue: Venue, session: Session, view: View) -> list[PostTrade]:
    """Return the firm's retired corrections and defaults since its last fill, which it needs for its books."""
    db, after, found = venue.history, session.hello.after_trade, list[PostTrade]()
    if not db or not after or after >= day_prefix(venue.market.date):
        return found
    venue.flush()
    try:
        days = days_between(db, after, day_prefix(venue.market.date) + 1)
        for day in days[1:]:
            await session.scheduler.reading.wait()
            if session.ended:
                break
            try:
                retired = read_retired(db, day)
            except Damaged as damage:
                # The session is told of that day's damage with the fills that it missed.
                log.error("leaving corrections out of a snapshot: %s", damage)
                continue
            seen = view.entries_since(retired, market_time(days[0].date, time()))
            if seen.corrections or seen.defaults:
                found.append(seen)
    except Damaged as damage:
        session.end(Goodbye("damaged", f"the fills that you missed cannot be read: {refusal_for(damage)}"))
    except Unavailable as error:
        venue.fail(error)
    return found


def _book(view: View, state: BookState) -> Iterable[bytes]:
    if len(state.orders) <= PAGE:
        return [encode(view.book(state))]
    orders = paged_array(lambda: map(view.orders, pages_of(state.orders)))
    return spliced(view.book(replace(state, orders=())), orders=orders)
