"""A scenario's first line: the market that it runs in."""

import datetime
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from clickfill_protocol.terms.across_days.clients import Clients
from clickfill_protocol.terms.records import Dealer, Instrument, Kind
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.engine.opening import opening_snapshot
from clickfill_server.errors import words
from clickfill_server.reference.formats.values import Price, Ratio, read_price, read_ratio, wrong
from clickfill_server.reference.settings.findings import Findings
from clickfill_server.reference.settings.rules import read_rulebooks
from clickfill_server.reference.settings.schema import conform


class _Instrument(Struct, forbid_unknown_fields=True):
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


class _Dealer(Struct, forbid_unknown_fields=True):
    ratio: Ratio | None = None
    inventory: int = 1_000_000


class _Market(Struct, forbid_unknown_fields=True):
    date: datetime.date
    instruments: list[_Instrument]
    dealers: dict[str, _Dealer] = msgspec.field(default_factory=dict)
    rules: dict[str, Any] = msgspec.field(default_factory=dict)


def read_header(fields: dict[str, Any]) -> Snapshot:
    """Raises ValueError."""
    if "market" not in fields:
        english = '"market" is missing: start a scenario with a {{"market": ...}} line'
        raise ValueError(words(english, '缺少 "market"，情境檔的第一行須是 {{"market": ...}}'))
    market = conform(fields["market"], _Market, findings := Findings(), ("market",))
    findings.raise_by_key()
    if not 1980 <= market.date.year <= 9000:
        raise wrong(market.date, "is out of range: write the Gregorian date", "超出範圍，請寫西元日期")
    instruments = [_instrument(entry) for entry in market.instruments]
    if len({instrument.symbol for instrument in instruments}) < len(instruments):
        raise ValueError(words("a symbol is listed twice: remove one", "有證券代號重複出現，請刪除一個"))
    terms = {firm: market.dealers.get(firm, _Dealer()) for entry in instruments for firm in entry.dealers}
    if strangers := market.dealers.keys() - terms.keys():
        english = "is under dealers, but is no instrument's dealer: correct it, or remove it"
        raise wrong(min(strangers), english, "列在 dealers 中，卻沒有推薦任何股票，請更正或刪除")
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


def _instrument(entry: _Instrument) -> Instrument:
    if len(set(entry.dealers)) < len(entry.dealers):
        raise wrong(entry.symbol, "lists a dealer twice: remove one", "的推薦證券商重複出現，請刪除一個")
    name, prev_avg = entry.name or entry.symbol, read_price(entry.prev_avg or "")
    terms = (entry.symbol, name, entry.dealers, prev_avg, entry.listing_day, entry.halt_exempt, entry.kind)
    return Instrument(*terms, offer_price=read_price(entry.offer_price or ""), dealer_cap=entry.dealer_cap)
