"""Reading the journal. Every record read is checked against the chain."""

import sqlite3
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import msgspec

from clickfill_protocol.events import Traded
from clickfill_protocol.records import Trade
from clickfill_server.errors import InputError
from clickfill_server.journal.entries import DayOpened, Entry, digest_of, read_entry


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


def read_head(db: sqlite3.Connection) -> Head:
    rows = db.execute("SELECT n, digest, alive FROM head").fetchall()
    if len(rows) != 1 or tuple(map(type, rows[0])) != (int, bytes, int):
        raise Damaged("its head is missing or altered")
    head = Head(*rows[0])
    last, digest = db.execute("SELECT n, digest FROM journal ORDER BY n DESC LIMIT 1").fetchone() or (0, b"")
    if last < head.n:
        raise Damaged(f"record {last + 1} is missing, and all after it up to {head.n}")
    if (last, digest) != head[:2]:
        raise Damaged(f"record {last}, the last, does not match the head")
    return head


def read_days(db: sqlite3.Connection) -> list[Day]:
    end = read_head(db).n
    starts = sorted(db.execute("SELECT n, day FROM journal WHERE day IS NOT NULL"))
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
    before = db.execute("SELECT digest FROM journal WHERE n = ?", (day.first - 1,)).fetchone()
    if day.first > 1 and not before:
        raise Damaged(f"record {day.first - 1}, the last before {day.date}, is missing")
    previous, expected = before[0] if before else b"", day.first
    rows = db.execute(
        "SELECT n, day, user, session, request, trade, body, digest FROM journal WHERE n BETWEEN ? AND ? ORDER BY n",
        (day.first, day.last),
    )
    try:
        for row in rows:
            if (n := row[0]) != expected:
                break
            body, digest = row[6:]
            if digest_of(previous, row[:6], body) != digest:
                raise Damaged(f"record {n}, of {day.date}, has been altered")
            yield read_entry(body)
            previous, expected = digest, n + 1
    except (sqlite3.DatabaseError, TypeError, ValueError, msgspec.DecodeError) as error:
        raise Damaged(f"record {expected}, of {day.date}, cannot be read ({error})") from None
    if expected <= day.last:
        raise Damaged(f"record {expected}, of {day.date}, is missing")


def find_trade(db: sqlite3.Connection, trade_id: int) -> Trade | None:
    row = db.execute("SELECT body FROM journal WHERE trade <= ? ORDER BY trade DESC LIMIT 1", (trade_id,)).fetchone()
    entry = read_entry(row[0]) if row else None
    events = entry.update.events if entry and not isinstance(entry, DayOpened) and entry.update else ()
    return next((event.trade for event in events if isinstance(event, Traded) and event.trade.id == trade_id), None)
