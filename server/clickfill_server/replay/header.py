"""A scenario's first line: the market that it runs in."""

import datetime
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from clickfill_protocol.terms.prices import parse_price
from clickfill_protocol.terms.records import Dealer, Instrument, Kind
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.engine.opening import opening_snapshot
from clickfill_server.reference.rules import read_ratio, read_rulebooks


class _Instrument(Struct, forbid_unknown_fields=True):
    symbol: str
    dealers: Annotated[tuple[str, ...], Meta(min_length=1)]
    name: str | None = None
    kind: Kind = "stock"
    prev_avg: str | None = None
    listing_day: Annotated[int, Meta(ge=1)] = 100
    halt_exempt: bool = False


class _Dealer(Struct, forbid_unknown_fields=True):
    ratio: str | None = None
    inventory: int = 1_000_000


class _Market(Struct, forbid_unknown_fields=True):
    date: datetime.date
    instruments: list[_Instrument]
    dealers: dict[str, _Dealer] = msgspec.field(default_factory=dict)
    rules: dict[str, Any] = msgspec.field(default_factory=dict)


class _Header(Struct):
    market: _Market


def read_header(fields: dict[str, Any]) -> Snapshot:
    """Raises ValueError or msgspec.ValidationError."""
    market = msgspec.convert(fields, _Header).market
    if not 1980 <= market.date.year <= 9000:
        raise ValueError(f"{market.date} is out of range: write the Gregorian date")
    instruments = [_instrument(entry) for entry in market.instruments]
    if len({instrument.symbol for instrument in instruments}) < len(instruments):
        raise ValueError("a symbol is listed twice: remove one")
    terms = {firm: market.dealers.get(firm, _Dealer()) for entry in instruments for firm in entry.dealers}
    if strangers := market.dealers.keys() - terms.keys():
        raise ValueError(f"{min(strangers)!r} is under dealers, but is no instrument's dealer")
    dealers = [
        Dealer(firm, firm, duty_ratio_ppm=None if own.ratio is None else read_ratio(own.ratio))
        for firm, own in terms.items()
    ]
    rules, kinds = read_rulebooks(market.rules)
    return opening_snapshot(
        market.date, rules, dealers, instruments, lambda firm, _: terms[firm].inventory, kinds=kinds
    )


def _instrument(entry: _Instrument) -> Instrument:
    if len(set(entry.dealers)) < len(entry.dealers):
        raise ValueError(f"{entry.symbol} lists a dealer twice: remove one")
    prev_avg = None if entry.prev_avg is None else parse_price(entry.prev_avg)
    if prev_avg is not None and prev_avg < 0:
        raise ValueError(f"{entry.symbol} has a negative prev_avg")
    name = entry.name or entry.symbol
    return Instrument(entry.symbol, name, entry.dealers, prev_avg, entry.listing_day, entry.halt_exempt, entry.kind)
