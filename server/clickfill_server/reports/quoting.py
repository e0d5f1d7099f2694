"""Measuring a day's quotes, for the rankings: share of the best quotes, spread, and price stability."""

from collections import defaultdict

from msgspec import Struct

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.events import Halted, PhaseChanged, Quoted, Resumed
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.wire.messages import Update

_STOP_OR_START = (PhaseChanged, Halted, Resumed)


class Quoting(Struct, gc=False):
    """A dealer's running sums. Each measure, over the sum after it, is in parts per million."""

    best: int = 0
    best_of: int = 0
    spread: int = 0
    spread_of: int = 0
    stability: int = 0
    stability_of: int = 0


class Meter:
    """Applies a day's updates to its market, and measures the quotes as they go by."""

    def __init__(self, market: Market) -> None:
        self._market, self._since = market, dict[str, int]()
        # By kind of instrument, then dealer.
        self.sums: dict[str, dict[str, Quoting]] = defaultdict(lambda: defaultdict(Quoting))

    def apply(self, update: Update) -> None:
        market, books, before = self._market, self._market.books, {}
        for event in update.events:
            if type(event) is Quoted:
                book = books[event.symbol]
                before[book, event.dealer] = book.quoted.get(event.dealer)
                self._weigh(book, update.at)
            elif type(event) in _STOP_OR_START:
                for book in books.values():
                    self._weigh(book, update.at)
        market.apply(update)
        for (book, dealer), old in before.items():
            if old and old != (new := book.quoted[dealer]) and all(old) and market.phase == "open":
                own = self.sums[book.instrument.kind][dealer]
                own.stability += abs(sum(new) - sum(old)) * PPM // sum(old)
                own.stability_of += 1

    def _weigh(self, book: Book, now: int) -> None:
        """Count the quotes as they have stood since the last change."""
        elapsed, self._since[book.symbol] = now - self._since.get(book.symbol, now), now
        if self._market.phase != "open" or self._market.halt_of(book):
            return
        (best_bid, best_ask, _, _), sums = book.front(), self.sums[book.instrument.kind]
        for dealer, quote in book.quotes.items():
            own, bid, ask = sums[dealer], quote.bid, quote.ask
            own.best_of += 2 * elapsed
            if bid and best_bid and bid.price == best_bid.price:
                own.best += elapsed * PPM
            if ask and best_ask and ask.price == best_ask.price:
                own.best += elapsed * PPM
            if bid and ask:
                own.spread += (ask.price - bid.price) * PPM // ask.price * elapsed
                own.spread_of += elapsed
