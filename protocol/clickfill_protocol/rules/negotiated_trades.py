"""What makes a trade agreed off the system lawful to report."""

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
from clickfill_protocol.terms.commands import Negotiate
from clickfill_protocol.terms.prices import PPM, divide_up, format_amount, format_price
from clickfill_protocol.terms.refusals import refusal


def check_negotiation(market: Market, dealer: str, command: Negotiate) -> Book:
    book, kind = find_book(market, command.symbol), command.kind
    rules, is_stock = book.rules, book.instrument.kind == "stock"
    check_dealer(book, dealer)
    if not rules.negotiable:
        raise refusal("not_permitted.negotiable", symbol=book.symbol)
    if kind == "dealer" and (
        command.counterparty not in book.quotes or command.counterparty == dealer or command.side != "buy"
    ):
        raise refusal("not_permitted.between_dealers", symbol=book.symbol)
    if kind != "dealer" and command.counterparty in market.dealers:
        raise refusal("not_permitted.counterparty", firm=command.counterparty)
    if kind == "joining_dealer" and command.side != "buy":
        raise refusal("not_permitted.joining")
    check_hours(market)
    check_not_halted(market, book)
    if kind == "brokered" and is_stock and command.insider:
        raise refusal("insider")
    if kind == "approved" and is_stock and not (command.approval or "").strip():
        raise refusal("needs_approval")
    if kind == "dealer" and not (command.reason or "").strip():
        raise refusal("needs_reason")
    check_quantity(rules, command.qty)
    check_price(rules, command.price)
    if (
        kind in ("brokered", "approved")
        and command.qty < rules.block_qty
        and command.price * command.qty < rules.block_amount
    ):
        amount = format_amount(rules.block_amount)
        raise refusal("below_block_size", qty=command.qty, least=rules.block_qty, amount=amount, unit=rules.unit)
    if kind == "joining_dealer" and command.qty < rules.joining_qty:
        raise refusal("below_block_size.joining", qty=command.qty, least=rules.joining_qty, unit=rules.unit)
    low, high = _price_range(book, dealer, command)
    if not low <= command.price <= high:
        raise refusal(
            "price_off_quote", price=format_price(command.price), lowest=format_price(low), highest=format_price(high)
        )
    return book


def _price_range(book: Book, dealer: str, command: Negotiate) -> tuple[int, int]:
    quote, rules = book.quotes[dealer], book.rules
    if command.kind == "brokered" and quote.bid and quote.ask:
        return quote.bid.price, quote.ask.price
    if command.kind != "brokered" and (own := quote.facing(command.side)):
        low, high = (
            divide_up(own.price * (PPM - rules.negotiated_ppm), PPM),
            own.price * (PPM + rules.negotiated_ppm) // PPM,
        )
        return rules.round_up(low), rules.round_down(high)
    raise refusal("one_sided_quote.negotiated")
