"""The order in which a dealer's unreached orders are listed. Only a stock that has changed is looked at again."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.plans import edge
from clickfill_protocol.terms.records import Order

# Of one side of one stock. A click this deep would sweep everything above it.
_LISTED = 200
# Sides with edge come first, and orders out of reach last.
_WITH_EDGE, _INSIDE, _OUTSIDE = range(3)
# Tier, symbol, whether it is a buy, and then the order of filling.
Place = tuple[int, str, bool, int, int]


class Listing:
    def __init__(self, market: Market, dealer: str) -> None:
        self._market, self._dealer = market, dealer
        self.load(())

    def load(self, books: Sequence[Book]) -> None:
        self._books = sorted(books, key=lambda book: book.symbol)
        # Each of these has an entry for every book: by tier, its orders' ids; and those that a click would gain on.
        self._tiers: list[list[Sequence[int]]] = [[()] * len(books) for _tier in (_WITH_EDGE, _INSIDE, _OUTSIDE)]
        self._gaining: list[Sequence[int]] = [()] * len(books)
        self._revisions, self._halt = [0] * len(books), self._market.halt

    def ids(self) -> list[int]:
        self._refresh()
        return list(chain.from_iterable(chain.from_iterable(self._tiers)))

    def clickable(self) -> Iterator[int]:
        self._refresh()
        return chain.from_iterable(chain.from_iterable(self._tiers[:_OUTSIDE]))

    def gaining(self) -> list[int]:
        self._refresh()
        return list(chain.from_iterable(self._gaining))

    def inside(self, order: Order) -> bool:
        """Whether it is within the dealer's quote, as far as that shows, in a stock that is trading."""
        return order.price in self._reach(self._market.books[order.symbol])

    def place(self, order: Order) -> Place:
        """What `ids` is sorted by."""
        book, buying = self._market.books[order.symbol], order.side == "buy"
        reach, tier = self._reach(book), _OUTSIDE
        if order.price in reach:
            best = next((other for other in islice(book.queue(order.side), _LISTED) if other.price in reach), order)
            tier = _WITH_EDGE if edge(book.reference_price(), order.side, best.price) > 0 else _INSIDE
        return (tier, order.symbol, buying, -order.price if buying else order.price, order.rank)

    def _reach(self, book: Book) -> range:
        if book.halts or self._market.halt:
            return range(0)
        quote, margin = book.quotes[self._dealer], 0 if book.rules.click_at_opposite_quote else 1
        return range(quote.bid.price + margin if quote.bid else 0, quote.ask.price + 1 - margin if quote.ask else 2**62)

    def _refresh(self) -> None:
        if self._halt is not self._market.halt:
            self.load(self._books)
        seen, self._revisions = self._revisions, [book.revision for book in self._books]
        if seen != self._revisions:
            for number, (then, now) in enumerate(zip(seen, self._revisions, strict=True)):
                if then != now:
                    self._look_at(number)

    def _look_at(self, number: int) -> None:
        book, tiers, gaining = self._books[number], list[list[int]](([], [], [])), []
        reach, reference = self._reach(book), book.reference_price()
        for queue in (book.sells, book.buys):
            # The best come first, so the first within reach has the most edge.
            tier, gains = _INSIDE, True
            for order in islice(queue, _LISTED) if queue.best else ():
                if order.price not in reach:
                    tiers[_OUTSIDE].append(order.id)
                    continue
                if gains := gains and edge(reference, order.side, order.price) > 0:
                    tier = _WITH_EDGE
                    gaining.append(order.id)
                tiers[tier].append(order.id)
        for of_all, own in zip(self._tiers, tiers, strict=True):
            of_all[number] = own
        self._gaining[number] = gaining
