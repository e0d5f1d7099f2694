"""Dealers' holdings of an instrument, on the board or off it, and what a transfer does to one."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import bad_price, check_quantity
from clickfill_protocol.terms.bookkeeping import Adjustment, Transfer
from clickfill_protocol.terms.prices import MAX_PRICE, divide_half_up
from clickfill_protocol.terms.records import Instrument, Position
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.rulebook import Rulebook

FLAT = Position(0, 0)


class Holdings(NamedTuple):
    instrument: Instrument
    rules: Rulebook
    positions: Mapping[str, Position]


def holdings_of(market: Market, symbol: str) -> Holdings | None:
    if book := market.books.get(symbol):
        return Holdings(book.instrument, book.rules, book.positions)
    if stock := market.after.bookkeeping.shelved.get(symbol):
        return Holdings(stock.instrument, market.rules_of(symbol), stock.positions)
    return None


def all_holdings(market: Market) -> Iterator[Holdings]:
    return filter(None, (holdings_of(market, symbol) for symbol in (*market.books, *market.after.bookkeeping.shelved)))


def plan_transfer(market: Market, dealer: str, command: Transfer) -> Adjustment:
    if not (holdings := holdings_of(market, command.symbol)):
        raise refusal("unknown_symbol", symbol=command.symbol)
    if not (held := holdings.positions.get(dealer)):
        raise refusal("not_permitted.transfer", firm=dealer, symbol=command.symbol)
    rules, price = holdings.rules, command.price
    check_quantity(rules, command.qty)
    if command.direction == "out":
        if command.qty > held.shares:
            raise refusal("bad_quantity.held", qty=command.qty, held=held.shares, unit=rules.unit)
        price = divide_half_up(held.cost, rules.amount(1, held.shares))
    elif price is None:
        if not (price := holdings.instrument.prev_avg):
            raise refusal("needs_cost", symbol=command.symbol)
    elif not 0 <= price <= MAX_PRICE:
        raise bad_price(rules, price)
    shares = command.qty if command.direction == "in" else -command.qty
    moved = Adjustment(market.at, command.symbol, dealer, "transfer", shares, price=price, reason=command.reason)
    return worked_out(moved, held, rules)


def worked_out(adjustment: Adjustment, held: Position, rules: Rulebook) -> Adjustment:
    """With the figures that depend on the position that it meets, which a correction earlier in the day can change."""
    if adjustment.kind == "transfer":
        shares, price = adjustment.shares, adjustment.price or 0
        if shares < 0 < held.shares:
            cost, realised = divide_half_up(held.cost * shares, held.shares), 0
        else:
            after = held.after("sell" if shares > 0 else "buy", price, abs(shares), rules)
            cost, realised = after.cost - held.cost, after.realised - held.realised
        adjustment = replace(adjustment, cost=cost, realised=realised, written_off=0)
    return adjustment.fitted_to(held)
