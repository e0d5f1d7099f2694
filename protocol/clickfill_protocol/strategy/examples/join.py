"""Quote at the other dealers' best prices, and click the orders that pay."""

from clickfill_protocol import Book, Commands, Market, Strategy


class Join(Strategy):
    # Each annotated attribute is a parameter. Try several values at once with: --set ticks=-1,0,1
    # How many ticks behind the best prices to quote. A negative number improves on them.
    ticks: int = 0
    # The least that a click must gain after tax, in NT$.
    least: int = 0

    def on_book(self, market: Market, book: Book) -> Commands:
        # This runs whenever the stock changes. Return a command, or yield several. Prices are in cents.
        if click := self.fill_duty(market, book) or self.best_click(market, book, least=self.least * 100):
            return click
        bid, ask = book.best_bid(without=self.firm), book.best_ask(without=self.firm)
        if not (bid and ask):
            return None
        behind = self.ticks * book.rules.tick(bid.price)
        # The nearest lawful quote, or None if it already stands.
        return self.quote(book, bid.price - behind, ask.price + behind)
