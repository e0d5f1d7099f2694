"""Running a scenario through the engine, and describing its events as `replay` prints them.

A scenario is JSON lines: the first gives the market, and each other is a timed command. In the output, orders are named
by their refs, and prices are decimal strings.
"""

import datetime
import re
from collections.abc import Iterator
from datetime import time
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from clickfill_protocol.errors import InputError
from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import find_book
from clickfill_protocol.rules.plans import total_qty
from clickfill_protocol.rules.spread_duty import find_duty
from clickfill_protocol.terms.clients import Clients
from clickfill_protocol.terms.commands import Command, NewOrder
from clickfill_protocol.terms.events import (
    Breached,
    ClockSet,
    ClockStopped,
    CorrectionMade,
    Event,
    Exempted,
    Halted,
    PhaseChanged,
    Resumed,
    Traded,
)
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Actor, Dealer, Instrument, Kind, QuoteSide
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.register import Registered
from clickfill_protocol.terms.times import IDS_PER_DAY, in_taipei, market_time
from clickfill_protocol.translation import Phrase, labelled
from clickfill_protocol.wire.json_lines import Fields, read_command, read_line, text_field
from clickfill_protocol.wire.messages import Snapshot, Update
from clickfill_server.engine import Engine, roles_for
from clickfill_server.engine.opening import opening_snapshot
from clickfill_server.reference.formats.source import load
from clickfill_server.reference.formats.values import Price, Ratio, read_price, read_ratio, show_value
from clickfill_server.reference.settings.findings import Findings
from clickfill_server.reference.settings.rules import read_rulebooks
from clickfill_server.reference.settings.schema import convert_settings, read_typed_command


class _InstrumentFields(Struct, forbid_unknown_fields=True):
    symbol: str
    dealers: Annotated[tuple[str, ...], Meta(min_length=1)]
    name: str | None = None
    kind: Kind = "stock"
    prev_avg: Price | None = None
    listing_day: Annotated[int, Meta(ge=1)] = 100
    halt_exempt: bool = False
    offer_price: Price | None = None
    dealer_cap: Annotated[int, Meta(ge=1, le=10**12)] | None = None
    foreign_room: Annotated[int, Meta(ge=0, le=10**12)] | None = None


class _DealerFields(Struct, forbid_unknown_fields=True):
    ratio: Ratio | None = None
    inventory: int = 1_000_000


class _MarketLine(Struct, forbid_unknown_fields=True):
    date: datetime.date
    instruments: list[_InstrumentFields]
    dealers: dict[str, _DealerFields] = msgspec.field(default_factory=dict)
    rules: dict[str, Any] = msgspec.field(default_factory=dict)


def read_header(fields: dict[str, Any]) -> Snapshot:
    """Return the opening snapshot that a scenario's first line describes. Raises ValueError."""
    if "market" not in fields:
        raise ValueError(Phrase('"market" is missing: start a scenario with a {"market": ...} line'))
    market = convert_settings(fields["market"], _MarketLine, findings := Findings(), ("market",))
    findings.raise_by_key()
    if not 1980 <= market.date.year <= 9000:
        raise ValueError(Phrase("{value} is out of range: write the Gregorian date", value=show_value(market.date)))
    instruments = [_instrument(entry) for entry in market.instruments]
    if len({instrument.symbol for instrument in instruments}) < len(instruments):
        raise ValueError(Phrase("a symbol is listed twice: remove one"))
    terms = {firm: market.dealers.get(firm, _DealerFields()) for entry in instruments for firm in entry.dealers}
    if unknown := market.dealers.keys() - terms.keys():
        raise ValueError(
            Phrase(
                "{value} is under dealers, but is no instrument's dealer: correct it, or remove it",
                value=show_value(min(unknown)),
            )
        )
    dealers = [
        Dealer(firm, firm, duty_ratio_ppm=None if own.ratio is None else read_ratio(own.ratio))
        for firm, own in terms.items()
    ]
    rules, kinds = read_rulebooks(market.rules)
    opening = opening_snapshot(
        market.date, rules, dealers, instruments, lambda firm, _: terms[firm].inventory, kinds=kinds
    )
    rooms = {entry.symbol: entry.foreign_room for entry in market.instruments if entry.foreign_room is not None}
    opening.after.clients = Clients(rooms)
    return opening


def _instrument(entry: _InstrumentFields) -> Instrument:
    if len(set(entry.dealers)) < len(entry.dealers):
        raise ValueError(Phrase("{value} lists a dealer twice: remove one", value=show_value(entry.symbol)))
    name, prev_avg = entry.name or entry.symbol, read_price(entry.prev_avg or "")
    terms = (entry.symbol, name, entry.dealers, prev_avg, entry.listing_day, entry.halt_exempt, entry.kind)
    return Instrument(*terms, offer_price=read_price(entry.offer_price or ""), dealer_cap=entry.dealer_cap)


def _time_of_day(at: int) -> str:
    return in_taipei(at).time().isoformat()


def _describe_event(event: Event) -> Fields | None:
    """Return an event's printed fields, or None for changes to quotes and orders, which `show` gives whole."""
    match event:
        case Traded(trade):
            return {
                "event": "trade",
                "symbol": trade.symbol,
                "order": trade.ref,
                "dealer": trade.dealer,
                "side": trade.side,
                "price": format_price(trade.price),
                "qty": trade.qty,
                "how": trade.how,
            }
        case Breached(breach):
            return {"event": "breach", "symbol": breach.symbol, "dealer": breach.dealer, "kind": breach.what}
        case ClockSet(clock) if not clock.missed:
            who = {"symbol": clock.symbol, "dealer": clock.dealer, "kind": clock.kind}
            return {"event": "clock_started", **who, "due": _time_of_day(clock.due)}
        case ClockStopped(symbol, dealer, kind):
            return {"event": "clock_stopped", "symbol": symbol, "dealer": dealer, "kind": kind}
        case Halted(halt):
            return {"event": "halted", "symbol": halt.symbol, "kind": halt.kind, "reason": halt.reason}
        case Resumed():
            return {"event": "resumed", "symbol": event.symbol, "kind": event.kind, "reason": event.reason}
        case Exempted(symbol, reason):
            return {"event": "exempted", "symbol": symbol, "reason": reason}
        case CorrectionMade(correction):
            number = correction.before.id % IDS_PER_DAY
            return {"event": "correction", "trade": number, "action": correction.action, "status": correction.status}
        case Registered(entry):
            # The line has its own time.
            return {"event": "registered"} | {
                key: _as_written(key, value) for key, value in msgspec.to_builtins(entry).items() if key != "at"
            }
        case PhaseChanged(phase):
            return {"event": "phase", "phase": phase}
    return None


def _describe_book(market: Market, book: Book) -> Fields:
    duties = {
        dealer: [total_qty(duty.sells), total_qty(duty.buys)]
        for dealer in book.quotes
        if (dealer, "duty") in book.clocks and (duty := find_duty(book, market.duty_ratio_ppm(dealer)))
    }
    return {
        "event": "book",
        "symbol": book.symbol,
        "quotes": {dealer: [*_side(quote.bid), *_side(quote.ask)] for dealer, quote in book.quotes.items()},
        "orders": {order.ref: order.open for order in (*book.sells, *book.buys)},
        "duties": duties,
        "positions": {dealer: position.shares for dealer, position in book.positions.items()},
        "volume": book.stats.volume,
        "avg": _optional_price(book.stats.avg),
        "high": _optional_price(book.stats.high),
        "low": _optional_price(book.stats.low),
        "last": _optional_price(book.tape[-1].price if book.tape else None),
    }


def _optional_price(price: int | None) -> str | None:
    return None if price is None else format_price(price)


def _as_written(key: str, value: object) -> object:
    """Return a value with its prices and times as text, as a scenario writes them."""
    if isinstance(value, list | tuple):
        return [_as_written(key, each) for each in value]
    if isinstance(value, dict):
        return {name: _as_written(name, each) for name, each in value.items()}
    if isinstance(value, int) and key in ("price", "offer_price", "cost", "booked_cost", "fine"):
        return format_price(value)
    return _time_of_day(value) if isinstance(value, int) and key in ("due", "ended_at", "closes_at") else value


def _side(side: QuoteSide | None) -> tuple[str | None, int]:
    return (format_price(side.price), side.qty) if side else (None, 0)


def replay(path: Path) -> Iterator[Fields]:
    """Yield each event, with the number of the line that caused it. A malformed line raises `InputError`."""
    run: _ScenarioRun | None = None
    for number, line in enumerate(load(path).text().split("\n"), 1):
        if not line.strip():
            continue
        try:
            fields = read_line(line)
            if run is None:
                run = _ScenarioRun(read_header(fields))
                continue
            events = run.step(fields)
        except (ValueError, msgspec.ValidationError) as error:
            place = Phrase("{file}, line {n}", file=path, n=number)
            raise InputError(labelled(place, error)) from None
        for event in events:
            yield {"line": number, **event}
    if run is None:
        raise InputError(Phrase('{path} is empty: a scenario starts with a {{"market": ...}} line', path=path))


class _ScenarioRun:
    """An engine that is running a scenario, one line at a time."""

    def __init__(self, opening: Snapshot) -> None:
        self._engine = Engine(opening, self._collect)
        self._market = self._engine.market
        self._ids: dict[str, int] = {}
        self._events: list[Fields] = []

    def step(self, fields: Fields) -> list[Fields]:
        self._events = []
        now, verb = self._time(fields.get("at")), fields.get("do")
        self._engine.advance(now)
        try:
            if verb == "show":
                book = find_book(self._market, text_field(fields, "symbol"))
                self._add(now, _describe_book(self._market, book))
            elif verb != "wait":
                self._execute(fields, now)
        except Refusal as refused:
            self._add(now, {"event": "rejected", "code": refused.code, "message": refused.message})
        return self._events

    def _execute(self, fields: Fields, now: int) -> None:
        terms = {key: value for key, value in fields.items() if key not in ("at", "as")}
        written = read_command(terms, lambda _: self._ids.get(text_field(fields, "order"), 0), read_typed_command)
        command = written.command
        if isinstance(command, NewOrder) and text_field(fields, "ref") in self._ids:
            raise ValueError(Phrase("the ref {ref!r} already names an order: choose another", ref=command.ref))
        try:
            update = self._engine.execute(self._actor(fields, command), command, now)
        except Refusal as refused:
            raise written.explain(refused) from None
        if isinstance(command, NewOrder) and (order := update.accepted_order()):
            self._ids[fields["ref"]] = order

    def _actor(self, fields: Fields, command: Command) -> Actor:
        if "as" not in fields and "operator" in roles_for(command):
            return Actor("operator", "operator")
        firm = text_field(fields, "as")
        return Actor(firm, "dealer" if firm in self._market.dealers else "broker")

    def _time(self, text: object) -> int:
        if not isinstance(text, str) or not re.fullmatch(r"\d\d:\d\d:\d\d(\.\d{1,6}0*)?", text):
            raise ValueError(
                Phrase('"at" is {text!r}: write a time such as "09:30:00", to a microsecond at most', text=text)
            )
        now = market_time(self._market.date, time.fromisoformat(text))
        if now < self._market.at:
            raise ValueError(
                Phrase(
                    "{text} is earlier than the line before, at {before}",
                    text=text,
                    before=_time_of_day(self._market.at),
                )
            )
        return now

    def _collect(self, update: Update) -> None:
        for event in update.events:
            if fields := _describe_event(event):
                self._add(update.at, fields)

    def _add(self, at: int, fields: Fields) -> None:
        self._events.append({"at": _time_of_day(at), **fields})
