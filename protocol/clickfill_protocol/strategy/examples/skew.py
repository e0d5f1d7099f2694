"""A textbook inventory-skew quoter: quote and click around a value that falls as the position grows."""

from clickfill_protocol import Book, Commands, Market, Strategy


class Skew(Strategy):
    # How far the value moves, in percent, for each NT$1 million bought or sold today.
    skew: float = 0.3
    # The spread, as a share of the other dealers' best spread.
    width: float = 0.9

    def on_book(self, market: Market, book: Book) -> Commands:
        bid, ask = book.best_bid(without=self.firm), book.best_ask(without=self.firm)
        if not (bid and ask):
            return None
        middle = (bid.price + ask.price) / 2
        millions = book.rules.amount(bid.price, self.bought(book)) / 1_000_000_00
        value = middle * (1 - self.skew / 100 * max(-5, min(5, millions)))
        half = self.width * (ask.price - bid.price) / 2
        click = self.fill_duty(market, book) or self.best_click(market, book, value)
        return click or self.quote(book, value - half, value + half)
