"""Join the best quote, but stand back from a run of trades in one direction, which may be an informed investor's."""

from clickfill_protocol import Book, Commands, Market, Strategy


class Wary(Strategy):
    # This many trades on one side, within this many seconds, are a run.
    run: int = 3
    seconds: int = 30
    # How far to move the value in the run's direction, in percent.
    shift: float = 0.5

    def on_book(self, market: Market, book: Book) -> Commands:
        bid, ask = book.best_bid(without=self.firm), book.best_ask(without=self.firm)
        if not (bid and ask):
            return None
        # The market's time is in microseconds, and a trade's side is the investor's.
        sides = [trade.side for trade in book.tape if trade.at > market.at - self.seconds * 1_000_000][-self.run :]
        direction = (sides.count("buy") == self.run) - (sides.count("sell") == self.run)
        move = direction * bid.price * self.shift / 100
        click = self.fill_duty(market, book) or self.best_click(market, book, (bid.price + ask.price) / 2 + move)
        return click or self.quote(book, bid.price + min(0, move), ask.price + max(0, move))
