"""A dealer's profit on fills and positions, valued at the midpoint of the best quotes."""

from collections.abc import Iterable
from typing import NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.plans import Plan, edge
from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.prices import divide_half_up

# Warn when the position covers fewer minimum-size quotes than this. Below one, the rules excuse the ask.
_LOW_QUOTES = 2
_FAR_PERCENT = 10


class Profit(NamedTuple):
    """A profit and its parts, in cents. Each is a whole number of NT$, so that what is shown adds up exactly."""

    # Today's trades, with the shares that they added or took valued at the midpoint.
    trading: int = 0
    charges: int = 0
    # Today's closing trades against the average cost, less the charges.
    realised: int = 0
    # The position at the midpoint against its cost.
    unrealised: int = 0

    @property
    def today(self) -> int:
        return self.trading - self.charges

    @property
    def total(self) -> int:
        return self.realised + self.unrealised

    @property
    def opening_stock(self) -> int:
        """The gain over cost of the shares that were held at the open."""
        return self.total - self.today


def plan_edge(book: Book, plan: Plan) -> int:
    """Return the edge of a plan's fills: their gain against the midpoint, in cents."""
    reference = book.reference_price()
    return sum(
        book.rules.amount(edge(reference, fill.order.side, fill.price), fill.qty)
        for fill in (*plan.clicked, *plan.reached)
    )


def far_from_market(book: Book, dealer: str, command: SetQuote) -> tuple[int, int] | None:
    """Return a quote's price and the market's, if they are so far apart that the quote may be a typing mistake."""
    market = book.reference_price(without=dealer)
    prices = [
        price
        for price in (command.bid, command.ask)
        if price and market and 100 * abs(price - market) > _FAR_PERCENT * market
    ]
    return (prices[0], market) if prices and market else None


def profit(book: Book, dealer: str) -> Profit:
    held, rules, mark = book.positions[dealer], book.rules, book.reference_price() or 0
    charges = held.tax + rules.service_fee(held.turnover)
    trading = held.cash + rules.amount(mark, held.shares - held.opening)
    unrealised = rules.amount(mark, held.shares) - held.cost if mark else 0
    return Profit(
        _round_to_dollar(trading), charges, _round_to_dollar(held.realised) - charges, _round_to_dollar(unrealised)
    )


def total_profit(books: Iterable[Book], dealer: str) -> Profit:
    return Profit(*map(sum, zip(*(profit(book, dealer) for book in books), strict=True)))


def _round_to_dollar(cents: int) -> int:
    return 100 * divide_half_up(cents, 100)


def is_low_on_stock(book: Book, dealer: str) -> bool:
    """Return whether the dealer holds too few shares to keep showing an ask for long."""
    price = book.quoted.get(dealer, (0, 0))[0] or book.instrument.prev_avg or 0
    return book.positions[dealer].shares < _LOW_QUOTES * book.rules.min_quote(price)
