"""Checks on a dealer's report of a negotiated trade, which is one agreed off the system."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import (
    check_dealer,
    check_hours,
    check_not_halted,
    check_price,
    check_quantity,
    find_book,
)
from clickfill_protocol.rules.sanctions import check_neither_barred
from clickfill_protocol.terms.commands import Negotiate
from clickfill_protocol.terms.prices import PPM, divide_up, format_amount, format_price
from clickfill_protocol.terms.records import Deal, Quote, Side
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.rulebook import Rulebook


def check_parties(market: Market, dealer: str, command: Negotiate) -> Book:
    """Check that these two firms may make this kind of trade, and return the book."""
    book, kind, other = find_book(market, command.symbol), command.kind, command.counterparty
    check_dealer(book, dealer)
    check_neither_barred(book, dealer, other)
    if not book.rules.negotiable:
        raise refusal("not_permitted.negotiable", symbol=book.symbol)
    # Between two of its dealers the seller reports. One that has left can only sell, and cannot report.
    if kind == "dealer" and (other in book.quotes, other == dealer) != (command.side == "buy", False):
        raise refusal("not_permitted.between_dealers", symbol=book.symbol)
    if kind == "joining_dealer" and other in book.quotes:
        raise refusal("not_permitted.already_dealer", firm=other, symbol=book.symbol)
    if kind not in ("dealer", "joining_dealer") and other in market.dealers:
        raise refusal("not_permitted.counterparty", firm=other)
    if kind == "joining_dealer" and command.side != "buy":
        raise refusal("not_permitted.joining")
    return book


def check_negotiation(market: Market, dealer: str, command: Negotiate) -> Book:
    """Make every check on a negotiated trade, and return the book."""
    book, kind = check_parties(market, dealer, command), command.kind
    rules, is_stock = book.rules, book.instrument.kind == "stock"
    check_hours(market)
    check_not_halted(market, book)
    if command.foreign and book.symbol in market.after.clients.foreign_room:
        raise refusal("not_permitted.foreign_negotiated", symbol=book.symbol)
    if kind == "brokered" and is_stock and command.insider:
        raise refusal("insider")
    if kind == "approved" and is_stock and not (command.approval or "").strip():
        raise refusal("needs_approval")
    if kind == "dealer" and not (command.reason or "").strip():
        raise refusal("needs_reason")
    check_quantity(rules, command.qty)
    check_price(rules, command.price)
    check_terms(rules, book.quotes[dealer], kind, command.side, command.price, command.qty)
    return book


def check_terms(rules: Rulebook, quote: Quote, kind: Deal, side: Side, price: int, qty: int) -> None:
    """Check the minimum size for this kind of trade, and that the price is near enough to the dealer's quote."""
    if kind in ("brokered", "approved") and qty < rules.block_qty and price * qty < rules.block_amount:
        amount = format_amount(rules.block_amount)
        raise refusal("below_block_size", qty=qty, least=rules.block_qty, amount=amount, unit=rules.unit)
    if kind == "joining_dealer" and qty < rules.joining_qty:
        raise refusal("below_block_size.joining", qty=qty, least=rules.joining_qty, unit=rules.unit)
    low, high = _price_range(rules, quote, kind, side)
    if not low <= price <= high:
        raise refusal(
            "price_off_quote", price=format_price(price), lowest=format_price(low), highest=format_price(high)
        )


def _price_range(rules: Rulebook, quote: Quote, kind: Deal, side: Side) -> tuple[int, int]:
    if kind == "brokered" and quote.bid and quote.ask:
        return quote.bid.price, quote.ask.price
    if kind != "brokered" and (own := quote.facing(side)):
        low, high = (
            divide_up(own.price * (PPM - rules.negotiated_ppm), PPM),
            own.price * (PPM + rules.negotiated_ppm) // PPM,
        )
        return rules.round_up(low), rules.round_down(high)
    raise refusal("one_sided_quote.negotiated")
