"""Reading the journal. Every record read is checked against the hash chain.

Records never change, so reading up to one head sees one instant. No transaction is held open for that: while one is,
SQLite's write-ahead log cannot be emptied, and PostgreSQL's commits slow down.
"""

import sqlite3
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

import msgspec

from clickfill_protocol.terms.events import Traded
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.times import IDS_PER_DAY, day_prefix
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import Damaged as Damaged
from clickfill_server.journal.backend import Database, Head, Row
from clickfill_server.journal.entries import DayOpened, Entry, digest_of, read_entry

_RECORDS_AT_ONCE = 200


class Day(NamedTuple):
    """A trading day, and the numbers of its first and last records."""

    date: date
    first: int
    last: int


def read_head(db: Database) -> Head:
    """Return the journal's head, after checking it against the last record."""
    stated, found = db.ends()
    if not stated or tuple(map(type, stated)) != (int, bytes, int):
        raise Damaged(Phrase("its head is missing or altered"))
    head, (last, digest) = Head(*stated), found or (0, b"")
    if last < head.n:
        raise Damaged(Phrase("record {first} is missing, and all after it up to {last}", first=last + 1, last=head.n))
    if (last, digest) != head[:2]:
        raise Damaged(Phrase("record {last}, the last, does not match the head", last=last))
    return head


def read_days(db: Database) -> list[Day]:
    end = read_head(db).n
    starts = sorted(row for row in db.execute("SELECT n, day FROM journal WHERE day IS NOT NULL") if row[0] <= end)
    if end and (not starts or starts[0][0] != 1):
        raise Damaged(Phrase("record 1, which opens the first day, is missing or altered"))
    days = []
    for (first, text), (following, _) in zip(starts, [*starts[1:], (end + 1, None)], strict=False):
        try:
            days.append(Day(date.fromisoformat(text), first, following - 1))
        except (TypeError, ValueError):
            raise Damaged(Phrase("record {first}, which opens a day, has been altered", first=first)) from None
    return days


def read_day(db: Database, day: Day) -> Iterator[Entry]:
    """Yield a day's entries, starting with its opening."""
    return (entry for entry, _ in read_entries(db, day.first, day.last, day.date))


def read_record(db: Database, n: int) -> Entry:
    return next(read_entries(db, n, n, None))[0]


def digest_at(db: Database, n: int) -> bytes | None:
    """Return the digest of record `n`, which covers every record up to that one."""
    rows = db.execute("SELECT digest FROM journal WHERE n = ?", (n,)) if n else [(b"",)]
    return rows[0][0] if rows else None


def read_entries(db: Database, first: int, last: int, day: date | None) -> Iterator[tuple[Entry, bytes]]:
    """Yield each entry in this range with its digest. `day` is used only in error messages."""
    for row in read_rows(db, first, last, day):
        yield decode_row(row, day), row[7]


def decode_row(row: Row, day: date | None) -> Entry:
    """Decode the entry in a stored row."""
    try:
        return read_entry(row[6])
    except (TypeError, ValueError, msgspec.DecodeError) as error:
        raise _damaged(row[0], day, Phrase("cannot be read ({cause})", cause=str(error))) from None


def read_rows(db: Database, first: int, last: int, day: date | None = None) -> Iterator[Row]:
    """Yield the stored rows in this range, checking each one's digest."""
    expected = first
    try:
        if (previous := digest_at(db, first - 1)) is None:
            raise _damaged(first - 1, None, Phrase("is missing"))
        while expected <= last:
            for row in _rows(db, expected, min(last, expected + _RECORDS_AT_ONCE - 1)) or [(None,)]:
                if row[0] != expected:
                    raise _damaged(expected, day, Phrase("is missing"))
                body, digest = row[6:]
                if digest_of(previous, row[:6], body) != digest:
                    raise _damaged(expected, day, Phrase("has been altered"))
                yield row
                previous, expected = digest, expected + 1
    except (sqlite3.DatabaseError, TypeError, ValueError) as error:
        raise _damaged(
            expected, day, Phrase("cannot be read ({cause})", cause=str(error).partition(" with text")[0])
        ) from None


def _damaged(n: int, day: date | None, how: Phrase) -> Damaged:
    record = Phrase("record {n}, of {day},", n=n, day=day) if day else Phrase("record {n}", n=n)
    return Damaged(Phrase("{record} {how}", record=record, how=how))


def _rows(db: Database, first: int, last: int) -> list[Any]:
    """Return rows up to the first that cannot be read, so that its error comes only when that row is wanted."""
    query = "SELECT * FROM journal WHERE n BETWEEN ? AND ? ORDER BY n"
    rows: list[Any] = []
    try:
        rows.extend(db.scan(query, (first, last)))
    except sqlite3.DatabaseError:
        if not rows:
            raise
    return rows


def find_trade(db: Database, trade_id: int) -> Trade | None:
    rows = db.look_up("trades", "SELECT trade, n FROM {} WHERE trade <= ? ORDER BY trade DESC LIMIT 1", (trade_id,))
    return next((trade for trade in _trades_in(db, max(rows)[1]) if trade.id == trade_id), None) if rows else None


def trades_of(db: Database, day: date) -> Iterator[Trade]:
    """Yield every trade made on that day, reading only the records that hold one."""
    query, first = "SELECT n FROM {} WHERE trade >= ? AND trade < ?", day_prefix(day)
    for [n] in sorted(set(db.look_up("trades", query, (first, first + IDS_PER_DAY)))):
        yield from _trades_in(db, n)


def _trades_in(db: Database, n: int) -> list[Trade]:
    entry = read_record(db, n)
    events = entry.update.events if not isinstance(entry, DayOpened) and entry.update else ()
    return [event.trade for event in events if isinstance(event, Traded)]
