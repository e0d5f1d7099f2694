"""What fills and positions are worth, against the midpoint of the best quotes."""

from typing import NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.plans import Plan, edge
from clickfill_protocol.terms.commands import SetQuote

# Holding fewer minimum quotes than this is worth a warning, before the rules excuse the ask at one.
_LOW_QUOTES = 2
_FAR_PERCENT = 10


class Profit(NamedTuple):
    # Today's sales over their average cost, less today's charges.
    realised: int
    # What closing the position at the midpoint would add, less the charges on doing so.
    open: int
    charges: int


def plan_edge(book: Book, plan: Plan) -> int:
    reference = book.reference_price()
    return sum(
        book.rules.amount(edge(reference, fill.order.side, fill.price), fill.qty)
        for fill in (*plan.clicked, *plan.reached)
    )


def far_from_market(book: Book, dealer: str, command: SetQuote) -> tuple[int, int] | None:
    """The price and the market's, if a side is so far off that it may be a slip of the hand."""
    market = book.reference_price(without=dealer)
    prices = [
        price
        for price in (command.bid, command.ask)
        if price and market and 100 * abs(price - market) > _FAR_PERCENT * market
    ]
    return (prices[0], market) if prices and market else None


def day_profit(book: Book, dealer: str) -> int:
    """Today's trades alone, with the shares that they added or took valued at the midpoint, after charges."""
    held = book.positions[dealer]
    if not held.turnover:
        return 0
    gross = held.cash + book.rules.amount(book.reference_price() or 0, held.shares - held.opening)
    return gross - held.tax - book.rules.service_fee(held.turnover)


def profit(book: Book, dealer: str) -> Profit:
    held, rules, mark = book.positions[dealer], book.rules, book.reference_price()
    charges = held.tax + rules.service_fee(held.turnover)
    if mark is None:
        return Profit(held.realised - charges, 0, charges)
    worth = rules.amount(mark, held.shares)
    to_close = rules.service_fee(abs(worth)) + rules.tax(max(0, worth))
    return Profit(held.realised - charges, worth - held.cost - to_close, charges)


def is_low(book: Book, dealer: str) -> bool:
    price = book.quoted.get(dealer, (0, 0))[0] or book.instrument.prev_avg or 0
    return book.positions[dealer].shares < _LOW_QUOTES * book.rules.min_quote(price)
