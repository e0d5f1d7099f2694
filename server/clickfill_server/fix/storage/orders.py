"""The tables in the gateway's file that hold a session's orders, fills and unanswered requests."""

import sqlite3
from datetime import date
from typing import Any, Literal, TypeVar

import msgspec
from msgspec import Struct

from clickfill_protocol.terms.commands import Amend, Cancel, NewOrder
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.times import day_prefix
from clickfill_server.fix.storage.state import SessionRecord

# Work on many rows is done this many at a time, so that other sessions can run in between.
PAGE = 100
_Row = TypeVar("_Row")


class Ticket(Struct, omit_defaults=True):
    """An order, as its client knows it. Prices are in cents."""

    number: int
    day: date
    # Its latest ClOrdID.
    name: str
    symbol: str
    # As FIX writes it.
    side: str
    # OrderQty (38). It differs from the venue's once a trade has been cancelled or changed.
    qty: int = 0
    price: int | None = None
    account: str | None = None
    state: Literal["pending", "refused", "accepted", "cancelled", "expired"] = "pending"
    # The venue's id for the order.
    id: int | None = None
    open: int = 0
    # Of the fills that stand: their quantity, and the sum of each one's price times its quantity.
    filled: int = 0
    value: int = 0

    def __post_init__(self) -> None:
        # An earlier release stored the venue's quantity.
        self.recount()

    def recount(self) -> None:
        """Set `qty` to what has filled plus what is open. A finished order's `qty` only rises, to what has filled."""
        if self.open or self.filled > max(self.qty, 0):
            self.qty = self.filled + self.open


class ReportedFill(Struct):
    """A fill that the client was told of: the trade's latest terms, and the ExecID of the latest report of it."""

    trade: Trade
    report: str
    stands: bool = True


class QueuedRequest(Struct, omit_defaults=True):
    """A client's message that awaits its turn, or the venue's answer. Its id is the venue's request id."""

    id: int
    type: str
    day: date
    # Its ClOrdID, or a mass status request's own id.
    name: str
    # The order's number. For a mass status request: the last looked at, and a match that is yet to be reported.
    order: int = 0
    held: int = 0
    # A cancel's OrigClOrdID, or a status request's own id.
    reference: str | None = None
    symbol: str | None = None
    side: str | None = None
    price: int | None = None
    qty: int = 0
    approved: bool = False
    command: NewOrder | Amend | Cancel | None = None
    # Whether the command may have reached the venue.
    sent: bool = False


class OrderTables:
    """One session's rows in those tables. Call methods that write inside a `State.step()` transaction."""

    def __init__(self, db: sqlite3.Connection, saved: SessionRecord) -> None:
        self._db, self._saved = db, saved

    def _run(self, query: str, *values: object) -> list[Any]:
        return self._db.execute(query, (self._saved.comp_id, *values)).fetchall()

    def _read(self, kind: type[_Row], table: str, where: str, *values: object) -> list[_Row]:
        rows = self._run(f"SELECT body FROM {table} WHERE comp_id = ? {where}", *values)
        return [msgspec.json.decode(body, type=kind) for [body] in rows]

    def save(self, ticket: Ticket) -> None:
        row = (ticket.number, ticket.id, ticket.day.isoformat(), msgspec.json.encode(ticket))
        self._run("INSERT OR REPLACE INTO orders VALUES (?, ?, ?, ?, ?)", *row)

    def ticket(self, number: int) -> Ticket:
        return self._read(Ticket, "orders", "AND number = ?", number)[0]

    def ticket_of(self, order_id: int | None) -> Ticket | None:
        """Return the order with that venue id, or None if this session did not enter it."""
        return next(iter(self._read(Ticket, "orders INDEXED BY orders_by_id", "AND id = ?", order_id)), None)

    def tickets(self, day: date, after: int) -> list[Ticket]:
        """Return a page of that day's orders, from the one after that number."""
        where = "AND day = ? AND number > ? ORDER BY number LIMIT ?"
        return self._read(Ticket, "orders INDEXED BY orders_by_day", where, day.isoformat(), after, PAGE)

    def name(self, name: str, day: date, number: int | None) -> None:
        """Record that a ClOrdID was used on that day, and for which order."""
        self._run("INSERT OR REPLACE INTO names VALUES (?, ?, ?, ?)", name, day.isoformat(), number)

    def last_used(self, name: str) -> date | None:
        """Return the day on which a ClOrdID was last used, if ever."""
        rows = self._run("SELECT day FROM names WHERE comp_id = ? AND name = ?", name)
        return date.fromisoformat(rows[0][0]) if rows else None

    def named(self, name: str) -> Ticket | None:
        """Return an order by any ClOrdID that it has had."""
        rows = self._run("SELECT number FROM names WHERE comp_id = ? AND name = ? AND number", name)
        return self.ticket(rows[0][0]) if rows else None

    def save_fill(self, fill: ReportedFill) -> None:
        self._run("INSERT OR REPLACE INTO fills VALUES (?, ?, ?)", fill.trade.id, msgspec.json.encode(fill))

    def fill(self, trade_id: int) -> ReportedFill | None:
        return next(iter(self._read(ReportedFill, "fills", "AND id = ?", trade_id)), None)

    def fills_from(self, day: date) -> list[ReportedFill]:
        return self._read(ReportedFill, "fills", "AND id >= ? ORDER BY id", day_prefix(day))

    def queue(self, waiting: QueuedRequest) -> None:
        self._run("INSERT OR REPLACE INTO requests VALUES (?, ?, ?)", waiting.id, msgspec.json.encode(waiting))

    def waiting(self) -> list[QueuedRequest]:
        """Return the first page of queued requests. Those already sent come first, and always fit in it."""
        return self._read(QueuedRequest, "requests", "ORDER BY id LIMIT ?", PAGE)

    def backlog(self) -> int:
        """Return the length of the queue, from the oldest unanswered request to the newest."""
        [[first]] = self._run("SELECT min(id) FROM requests WHERE comp_id = ?")
        return self._saved.requests + 1 - first if first else 0

    def finish(self, waiting: QueuedRequest) -> None:
        self._run("DELETE FROM requests WHERE comp_id = ? AND id = ?", waiting.id)
