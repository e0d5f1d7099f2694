"""Reading the journal. Every record read is checked against the chain.

Records never change, so reading up to one head sees one instant. No transaction is held open for that: while one is,
the write-ahead log cannot be emptied.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from datetime import date
from typing import Any, NamedTuple

import msgspec

from clickfill_protocol.terms.events import Traded
from clickfill_protocol.terms.records import Trade
from clickfill_server.errors import InputError
from clickfill_server.journal.entries import DayOpened, Entry, digest_of, read_entry

_RECORDS_AT_ONCE = 200


class Head(NamedTuple):
    n: int
    digest: bytes
    alive: int


class Day(NamedTuple):
    date: date
    first: int
    last: int


class Damaged(InputError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"the journal is damaged: {cause}. Keep this folder as it is, and restore a backup")
        self.cause = cause


def read_head(db: sqlite3.Connection) -> Head:
    # One statement, as a server may commit between two.
    rows = db.execute(
        "SELECT head.*, last.* FROM head LEFT JOIN (SELECT n, digest FROM journal ORDER BY n DESC LIMIT 1) AS last"
    ).fetchall()
    if len(rows) != 1 or tuple(map(type, rows[0][:3])) != (int, bytes, int):
        raise Damaged("its head is missing or altered")
    head, last, digest = Head(*rows[0][:3]), rows[0][3] or 0, rows[0][4] or b""
    if last < head.n:
        raise Damaged(f"record {last + 1} is missing, and all after it up to {head.n}")
    if (last, digest) != head[:2]:
        raise Damaged(f"record {last}, the last, does not match the head")
    return head


def read_days(db: sqlite3.Connection) -> list[Day]:
    end = read_head(db).n
    starts = sorted(row for row in db.execute("SELECT n, day FROM journal WHERE day IS NOT NULL") if row[0] <= end)
    if end and (not starts or starts[0][0] != 1):
        raise Damaged("record 1, which opens the first day, is missing or altered")
    days = []
    for (first, text), (following, _) in zip(starts, [*starts[1:], (end + 1, None)], strict=False):
        try:
            days.append(Day(date.fromisoformat(text), first, following - 1))
        except (TypeError, ValueError):
            raise Damaged(f"record {first}, which opens a day, has been altered") from None
    return days


def read_day(db: sqlite3.Connection, day: Day) -> Iterator[Entry]:
    """The first entry is the day's opening."""
    return _read(db, day.first, day.last, f", of {day.date},")


def read_record(db: sqlite3.Connection, n: int) -> Entry:
    return next(_read(db, n, n, ""))


def _read(db: sqlite3.Connection, first: int, last: int, when: str) -> Iterator[Entry]:
    expected = first
    try:
        before = db.execute("SELECT digest FROM journal WHERE n = ?", (first - 1,)).fetchall()
        if first > 1 and not before:
            raise Damaged(f"record {first - 1} is missing")
        previous = before[0][0] if before else b""
        while expected <= last:
            for row in _rows(db, expected, min(last, expected + _RECORDS_AT_ONCE - 1)) or [(None,)]:
                if row[0] != expected:
                    raise Damaged(f"record {expected}{when} is missing")
                body, digest = row[6:]
                if digest_of(previous, row[:6], body) != digest:
                    raise Damaged(f"record {expected}{when} has been altered")
                yield read_entry(body)
                previous, expected = digest, expected + 1
    except (sqlite3.DatabaseError, TypeError, ValueError, msgspec.DecodeError) as error:
        raise Damaged(f"record {expected}{when} cannot be read ({str(error).partition(' with text')[0]})") from None


def _rows(db: sqlite3.Connection, first: int, last: int) -> list[Any]:
    """It stops short of one that cannot be read, so that the error comes when that one is wanted."""
    query = "SELECT n, day, user, session, request, trade, body, digest FROM journal WHERE n BETWEEN ? AND ? ORDER BY n"
    rows: list[Any] = []
    try:
        with closing(db.execute(query, (first, last))) as found:
            rows.extend(found)
    except sqlite3.DatabaseError:
        if not rows:
            raise
    return rows


def find_trade(db: sqlite3.Connection, trade_id: int) -> Trade | None:
    row = db.execute("SELECT n FROM journal WHERE trade <= ? ORDER BY trade DESC LIMIT 1", (trade_id,)).fetchone()
    entry = read_record(db, row[0]) if row else None
    events = entry.update.events if entry and not isinstance(entry, DayOpened) and entry.update else ()
    return next((event.trade for event in events if isinstance(event, Traded) and event.trade.id == trade_id), None)
