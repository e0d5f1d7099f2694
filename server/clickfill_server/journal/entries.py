"""The journal's entries. They and the records inside them are the stored format: only ever add to them."""

import hashlib
from datetime import date
from typing import Any, cast

import msgspec
from msgspec import Struct

from clickfill_protocol.terms.books import CorporateAction
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.events import Traded
from clickfill_protocol.terms.post_trade import PostTrade
from clickfill_protocol.terms.records import Actor, Record
from clickfill_protocol.wire.codec import encode, unpack
from clickfill_protocol.wire.messages import Answer, Snapshot, Update
from clickfill_server.engine.past import ClosedDay


class _Entry(Struct, frozen=True, omit_defaults=True, gc=False, tag_field="entry"):
    pass


class CarriedState(Record, frozen=True):
    """Facts about earlier days that the server needs and clients are not sent."""

    # The days that were opened, and cancelled before they traded.
    cancelled: tuple[date, ...]
    # The corporate actions applied, oldest first.
    actions: tuple[CorporateAction, ...]
    day_before: ClosedDay | None
    # The corrections and defaults that the day before had, and this day's snapshot leaves out.
    retired: PostTrade | None = None


class DayOpened(_Entry, frozen=True, tag="day"):
    """The entry that opens a day. It holds all that recovery needs, so that recovery reads no earlier day."""

    snapshot: Snapshot
    practice: bool
    # The stocks' settings that this day was opened with, by which the next day sees what was edited.
    stocks: dict[str, Any] = {}
    closures: tuple[date, ...] = ()
    # None in journals that the first release wrote.
    carried: CarriedState | None = None
    # The thresholds that [alerts] set, so that the day gives the same alerts whenever it is read.
    alerts: dict[str, Any] = {}


class UpdateEntry(_Entry, frozen=True, tag="update"):
    """An update that no user's command caused: the passing of time, or a simulated participant."""

    update: Update


class CommandEntry(_Entry, frozen=True, tag="command"):
    """A user's command, its answer, and any update that it caused."""

    at: int
    user: str
    actor: Actor
    session: str | None
    # None for a request that a client asked about, but that had never arrived.
    command: Command | None
    answer: Answer
    update: Update | None = None


Entry = DayOpened | UpdateEntry | CommandEntry
# The journal's indexed columns: day, user, session, request and first trade.
Keys = tuple[str | None, str | None, str | None, int | None, int | None]


_read = msgspec.msgpack.Decoder(Entry).decode


def read_entry(body: bytes) -> Entry:
    try:
        return _read(body)
    except msgspec.ValidationError:
        return cast(Entry, msgspec.convert(unpack(body), Entry))


def keys_of(entry: Entry) -> Keys:
    """Return the values of an entry's indexed columns."""
    if isinstance(entry, DayOpened):
        return (entry.snapshot.date.isoformat(), None, None, None, None)
    trade = None
    for event in entry.update.events if entry.update else ():
        if type(event) is Traded:
            trade = event.trade.id
            break
    if isinstance(entry, CommandEntry):
        return (None, entry.user, entry.session, entry.answer.id, trade)
    return (None, None, None, None, trade)


def digest_of(previous: bytes, columns: tuple[object, ...], body: bytes) -> bytes:
    """Return the hash of a record's number, keys and body and the previous hash, so that a change or gap shows."""
    return hashlib.blake2b(previous + encode(columns) + body, digest_size=16).digest()
