"""The reports of one day. Each streams its rows from the journal."""

import json
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

import msgspec

from clickfill_protocol.events import Approved, Breached, Event, OrderAccepted, OrderGone, PhaseChanged, Traded
from clickfill_protocol.messages import Refused
from clickfill_protocol.records import Order
from clickfill_protocol.times import in_taipei
from clickfill_server.journal.entries import Commanded
from clickfill_server.journal.history import open_day, rebuild
from clickfill_server.journal.reader import Day
from clickfill_server.reports.formats import Cell, Id

Rows = Iterator[tuple[Cell, ...]]


class Report(NamedTuple):
    columns: list[str]
    rows: Callable[[sqlite3.Connection, Day], Rows]


def dollars(cents: int | None) -> Decimal | None:
    return None if cents is None else Decimal(f"{cents}e-2")


def _clock(at: int) -> str:
    return in_taipei(at).time().isoformat("milliseconds")


def _events(db: sqlite3.Connection, day: Day) -> Iterator[tuple[Event, str | None]]:
    """Each with the user whose command caused it."""
    for entry in open_day(db, day)[1]:
        for event in entry.update.events if entry.update else ():
            yield event, entry.user if isinstance(entry, Commanded) else None


def _trades(db: sqlite3.Connection, day: Day) -> Rows:
    names = {book.instrument.symbol: book.instrument.name for book in open_day(db, day)[0].snapshot.books}
    for event, _ in _events(db, day):
        if isinstance(event, Traded):
            t = event.trade
            what = (t.symbol, names[t.symbol], t.side, dollars(t.price), t.qty, dollars(t.price * t.qty), t.how)
            yield (_clock(t.at), Id(t.id), *what, t.dealer, t.broker, t.order and Id(t.order), t.ref, t.account)


def _orders(db: sqlite3.Connection, day: Day) -> Rows:
    latest: dict[int, Order] = {}
    entered: dict[int, tuple[int, str | None]] = {}
    filled: Counter[int | None] = Counter()
    cancelled, unfilled = set(), "open"
    for event, user in _events(db, day):
        match event:
            case OrderAccepted(order):
                latest[order.id] = order
                entered.setdefault(order.id, (order.at, user))
            case Traded(trade):
                filled[trade.order] += trade.qty
            case OrderGone(order, "cancelled"):
                cancelled.add(order.id)
            case PhaseChanged("closed"):
                unfilled = "expired"
    for o in latest.values():
        (at, user), left = entered[o.id], o.qty - filled[o.id]
        status = "cancelled" if o.id in cancelled else unfilled if left else "filled"
        what = (o.symbol, o.side, dollars(o.price), o.qty, filled[o.id], left if status == "open" else 0, status)
        yield (_clock(at), Id(o.id), o.ref, *what, o.broker, o.account, user)


def _daily(db: sqlite3.Connection, day: Day) -> Rows:
    market = rebuild(db, day)
    trades = Counter(trade.symbol for trade in market.fills)
    for book in market.books.values():
        stats, halt = book.stats, next(iter(book.halts.values()), None)
        last = book.tape[-1].price if book.tape else None
        prices = map(dollars, (book.instrument.prev_avg, stats.avg, stats.high, stats.low, last))
        totals = (stats.volume, dollars(stats.turnover), trades[book.symbol])
        yield (
            book.symbol,
            book.instrument.name,
            *prices,
            *totals,
            *((halt.kind, _clock(halt.at)) if halt else (None, None)),
        )


def _positions(db: sqlite3.Connection, day: Day) -> Rows:
    market = rebuild(db, day)
    traded: Counter[tuple[str | None, str, str]] = Counter()
    for trade in market.fills:
        traded[trade.dealer, trade.symbol, trade.side] += trade.qty
    for firm, symbol in sorted((firm, book.symbol) for book in market.books.values() for firm in book.positions):
        book = market.books[symbol]
        held = book.positions[firm]
        shares = (held.opening, traded[firm, symbol, "sell"], traded[firm, symbol, "buy"], held.shares)
        yield (
            firm,
            symbol,
            book.instrument.name,
            *shares,
            *map(dollars, (held.cash, held.cost, held.realised, held.tax)),
        )


def _breaches(db: sqlite3.Connection, day: Day) -> Rows:
    for event, _ in _events(db, day):
        if isinstance(event, Breached):
            yield (_clock(event.breach.at), event.breach.dealer, event.breach.symbol, event.breach.kind)


def _commands(db: sqlite3.Connection, day: Day) -> Rows:
    for entry in open_day(db, day)[1]:
        if isinstance(entry, Commanded):
            result = entry.answer.code if isinstance(entry.answer, Refused) else "accepted"
            events = entry.update.events if entry.update else ()
            approved = " ".join(limit for event in events if isinstance(event, Approved) for limit in event.limits)
            command = json.dumps(msgspec.to_builtins(entry.command), ensure_ascii=False)
            yield (_clock(entry.at), entry.user, entry.actor.firm, entry.actor.role, result, approved or None, command)


def _report(columns: str, rows: Callable[[sqlite3.Connection, Day], Rows]) -> Report:
    return Report(["date", *columns.split()], lambda db, day: ((day.date.isoformat(), *row) for row in rows(db, day)))


REPORTS = {
    "trades": _report("time id symbol name side price qty amount how dealer broker order ref account", _trades),
    "orders": _report("time id ref symbol side price qty filled open status broker account user", _orders),
    "daily": _report("symbol name prev_avg avg high low last volume amount trades halt halted_at", _daily),
    "positions": _report("dealer symbol name opening bought sold position cash cost realised tax", _positions),
    "breaches": _report("time dealer symbol kind", _breaches),
    "commands": _report("time user firm role result approved command", _commands),
}
