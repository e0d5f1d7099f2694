"""The base class of a strategy, with the helpers that most strategies need."""

from collections.abc import Iterable
from typing import TypeAlias

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.clicks import guarded_click, guarded_pair, plan_click, plan_pair
from clickfill_protocol.rules.plans import net_gain, total_amount
from clickfill_protocol.rules.quotes import nearest_lawful_prices, sides_to_requote, sized_quote
from clickfill_protocol.terms.commands import Click, Command, FillPair, SetQuote
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import Order, Trade
from clickfill_protocol.terms.refusals import Refusal

# What a strategy's method returns or yields. None is skipped, so a helper's result can be yielded as it is.
Commands: TypeAlias = Iterable[Command | None] | Command | None


class Strategy:
    """A program that quotes for a dealer, and fills (clicks) investors' resting orders. Override any `on_` method.

    Each annotated attribute with a default is a parameter, which `--set` can change. Prices are in cents.
    """

    # The dealer's code.
    firm: str

    def on_book(self, market: Market, book: Book) -> Commands:
        """Called for each of the firm's stocks at the start, and whenever what the firm can see of it has changed.

        It is not called again for a stock until that stock's commands have been answered.
        """
        return None

    def on_fill(self, market: Market, trade: Trade) -> Commands:
        """Called for each of the firm's fills. `trade.side` is the investor's."""
        return None

    def on_refused(self, market: Market, command: Command, refusal: Refusal) -> Commands:
        """Called when one of this strategy's commands is refused."""
        return None

    def on_second(self, market: Market) -> Commands:
        """Called once each market second."""
        return None

    def midpoint(self, book: Book) -> int | None:
        """Return the other dealers' midpoint, at which the firm's shares are valued."""
        return book.value_for(self.firm)

    def bought(self, book: Book) -> int:
        """Return the shares bought less those sold today, which is negative after selling."""
        position = book.positions[self.firm]
        return position.shares - position.opening

    def quote(self, book: Book, bid: float, ask: float, size: int = 0) -> SetQuote | None:
        """Return the lawful quote nearest to these prices, or None if they already stand, whatever their size.

        If the prices are too far apart, the side that is far from the market moves in. Each side is for `size`, or
        the minimum. A dealer too low on stock to show an ask gets a bid alone.
        """
        rules, mine = book.rules, book.quotes[self.firm]
        # Most calls ask for what already stands.
        if mine.bid and mine.ask and mine.bid.price == bid and mine.ask.price == ask and not book.clocks:
            return None
        is_wide = ask - bid > ask * (rules.max_spread_ppm / 2 / PPM)
        prices = nearest_lawful_prices(rules, round(bid), round(ask), self.midpoint(book) if is_wide else None)
        both = (self.firm, "duty") in book.clocks
        stands = mine.bid and mine.bid.price == prices[0] and (mine.ask.price == prices[1] if mine.ask else not both)
        if book.halts or (stands and not sides_to_requote(book, self.firm)):
            return None
        return sized_quote(book, self.firm, *prices, int(size), both=both)

    def click(self, market: Market, order: Order) -> Click | None:
        """Return the click that fills this order as it is now, or None if the rules would refuse it."""
        try:
            return guarded_click(plan_click(market, self.firm, Click(order.id)))
        except Refusal:
            return None

    def best_click(self, market: Market, book: Book, value: float | None = None, least: int = 0) -> Click | None:
        """Return the click that gains most after tax and fees, or None if none gains more than `least` cents.

        A share is taken to be worth `value`, which by default is the other dealers' midpoint. A purchase must
        also cover the tax on selling the shares again.
        """
        sell, buy = book.sells.best, book.buys.best
        if not (sell or buy) or not (worth := round(value) if value else book.value_for(self.firm)):
            return None
        # Most of the time, neither side's best order covers the tax.
        tax_ppm = book.rules.tax_ppm
        if not (sell and (worth - sell.price) * PPM > sell.price * tax_ppm) and not (
            buy and (buy.price - worth) * PPM > buy.price * tax_ppm
        ):
            return None
        best = None
        for orders, sign in ((book.sells, 1), (book.buys, -1)):
            for order in orders:
                if sign * (worth - order.price) * PPM <= order.price * tax_ppm:
                    break
                try:
                    plan = plan_click(market, self.firm, Click(order.id))
                except Refusal:
                    continue
                fills = plan.clicked + plan.reached
                gain = net_gain(book.rules, fills, worth) - (sign > 0) * book.rules.tax(total_amount(book, fills))
                if gain > least:
                    best, least = plan, gain
        return guarded_click(best) if best else None

    def fill_duty(self, market: Market, book: Book) -> FillPair | None:
        """Return the command for the buy and sell that the spread duty obliges this dealer to fill, if it can now."""
        if (self.firm, "duty") not in book.clocks:
            return None
        try:
            return guarded_pair(plan_pair(market, self.firm, FillPair(book.symbol)))
        except Refusal:
            return None
