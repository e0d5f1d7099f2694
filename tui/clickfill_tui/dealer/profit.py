"""A dealer's profit on fills and positions, with shares valued by `Book.value_for`: at its rivals' midpoint."""

from typing import NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import FLAT, day_profit, stock_profit, value_held
from clickfill_protocol.rules.plans import Plan, net_gain
from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.terms.records import Position, Safety
from clickfill_protocol.terms.rulebook import Rulebook

# Warn when the position covers fewer minimum-size quotes than this. Below one, the rules excuse the ask.
_LOW_QUOTES = 2
_FAR_PERCENT = 10
_UNSEEN = (0, FLAT, 0)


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


def plan_edge(book: Book, dealer: str, plan: Plan, traded: int = 0) -> int:
    """Return what a plan's fills would gain after tax and the fee, in cents. `traded` is as for `net_gain`."""
    fills = (*plan.clicked, *plan.reached)
    return net_gain(book.rules, fills, book.value_for(dealer) or fills[0].price, traded)


class RunningProfit:
    """A dealer's `day_profit`, kept up to date by valuing only the stocks that have changed."""

    def __init__(self, market: Market, dealer: str) -> None:
        self._market, self._dealer = market, dealer
        self._books: object = None
        self._phase, self._seq = market.phase, -1
        # By stock: the book's revision, the position, and the profit before the fee that they gave.
        self._seen: dict[str, tuple[int, Position, int]] = {}
        self._before_fee = self._traded = 0

    def today(self) -> int:
        """Return the day's profit, in cents."""
        self._refresh()
        return self._before_fee - self._market.rules.service_fee(self._traded)

    def move(self, plan: Plan) -> int:
        """Return exactly how far a plan would move the profit as it is shown, which is in whole NT$."""
        before = self.today()
        after = before + plan_edge(self._market.books[plan.symbol], self._dealer, plan, self._traded)
        return round_to_dollar(after) - round_to_dollar(before)

    def _refresh(self) -> None:
        market, dealer, seen = self._market, self._dealer, self._seen
        if self._books is not market.books or self._phase != market.phase:
            seen.clear()
            self._books, self._phase, self._before_fee, self._traded = market.books, market.phase, 0, 0
        elif self._seq == market.seq:
            return
        self._seq = market.seq
        for symbol, book in market.books.items():
            if held := book.positions.get(dealer):
                revision, was, made = seen.get(symbol, _UNSEEN)
                # Prices matter only where today's trades have changed the position.
                if held is not was or (held.shares != held.opening and revision != book.revision):
                    now = stock_profit(book, dealer) + book.rules.service_fee(held.turnover)
                    seen[symbol] = (book.revision, held, now)
                    self._before_fee += now - made
                    self._traded += held.turnover - was.turnover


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
    """Return the dealer's profit in one stock."""
    return _in_parts([book], dealer, stock_profit(book, dealer), book.rules)


def total_profit(market: Market, dealer: str) -> Profit:
    """Return the dealer's profit in all its stocks. The fee is rounded once, as it is charged, and not for each."""
    books = [book for book in market.books.values() if dealer in book.positions]
    return _in_parts(books, dealer, day_profit(market, dealer), market.rules)


def _in_parts(books: list[Book], dealer: str, today: int, rules: Rulebook) -> Profit:
    held = [book.positions[dealer] for book in books]
    charges = sum(each.tax for each in held) + rules.service_fee(sum(each.turnover for each in held))
    realised = round_to_dollar(sum(each.realised for each in held)) - charges
    unrealised = sum(value_held(book, dealer) - book.positions[dealer].cost for book in books if book.value_for(dealer))
    return Profit(round_to_dollar(today) + charges, charges, realised, round_to_dollar(unrealised))


def round_to_dollar(cents: int) -> int:
    return 100 * divide_half_up(cents, 100)


def safety_of(market: Market, firm: str) -> Safety:
    """Return a firm's limits and kill switch. A firm that is not yet a dealer of anything has the defaults."""
    dealer = market.dealers.get(firm)
    return dealer.safety if dealer else Safety()


def is_low_on_stock(book: Book, dealer: str) -> bool:
    """Return whether the dealer holds too few shares to keep showing an ask for long."""
    price = book.quoted.get(dealer, (0, 0))[0] or book.instrument.prev_avg or 0
    return book.positions[dealer].shares < _LOW_QUOTES * book.rules.min_quote(price)
