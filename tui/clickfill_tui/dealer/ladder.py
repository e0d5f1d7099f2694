"""The selected stock's prices, tick by tick, with every quote and resting order at each."""

from collections import Counter
from collections.abc import Callable
from itertools import takewhile

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.plans import edge
from clickfill_protocol.terms.prices import PPM, format_price
from clickfill_protocol.terms.records import SIDES, Order, Side
from clickfill_tui.language.numbers import price_text
from clickfill_tui.language.spans import Span, fitting
from clickfill_tui.language.translation import _
from clickfill_tui.panels.quotes import facts, stock_title
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

# Each way from the middle, at the least. Where ticks are fine, as gold's are, it goes on to the widest quote.
_TICKS = 400


class Ladder(Table[int]):
    """While it is lit it never scrolls by itself, so a row is where it was when the dealer took aim."""

    def __init__(self, palette: Palette, client: Client, selected: Callable[[], Book | None]) -> None:
        super().__init__(palette, "ladder")
        self._client, self._selected = client, selected
        self._symbol = ""
        self._prices: list[int] = []

    def order_at_cursor(self) -> Order | None:
        """The last in line at that price, so that a click takes the whole row. Of two sides, the one with edge."""
        book, price = self._selected(), self.cursor
        if not book or price is None or book.symbol != self._symbol:
            return None
        sides = sorted(SIDES, key=lambda side: -edge(book.reference_price(), side, price))
        rows = (
            [o for o in takewhile(lambda o: o.reaches(price), book.queue(side)) if o.price == price] for side in sides
        )
        return next((orders[-1] for orders in rows if orders), None)

    def follow(self) -> None:
        if (book := self._selected()) and (centre := book.reference_price()):
            middle = book.rules.round_up(centre)
            if book.symbol != self._symbol or not (self.lit or middle in self.in_view()):
                self._centre_on(book, middle)

    def paint(self) -> None:
        book, me = self._selected(), self._client.firm
        if not book or not book.reference_price():
            self.fill([(_("Ladder"), "")], (), (), lambda key: Row(()), empty=_("There is no price yet."))
            return
        resting: Counter[tuple[Side, int]] = Counter()
        for side in SIDES:
            for order in book.queue(side):
                resting[side, order.price] += order.open
        last = book.tape[-1].price if book.tape else None

        def quoted(side: Side, price: int) -> Span:
            sizes = {dealer: shown.qty for dealer, shown in book.facing(side) if shown.price == price}
            if me in sizes:
                rivals = sum(sizes.values()) - sizes[me]
                wide = rivals and self.size.width > 56
                return (f"{sizes[me]:,}{f'+{rivals:,}' if wide else '+' if rivals else ''}", "accent-badge")
            return (f"{sum(sizes.values()):,}" if sizes else "", "")

        def row(price: int) -> Row:
            buys, sells = (f"{qty:,}" if (qty := resting[side, price]) else "" for side in ("buy", "sell"))
            level = (format_price(price), "warn bold" if price == last else "dim")
            return Row([(buys, "up bold"), quoted("sell", price), level, quoted("buy", price), (sells, "down bold")])

        columns = (
            Column(_("Buys"), 6, grow=3),
            Column(_("Bids"), 7, grow=7),
            Column(_("Price"), 7),
            Column(_("Asks"), 7, grow=7),
            Column(_("Sells"), 6, grow=3),
        )
        # The quotes are often further apart than the ladder is tall.
        mine = book.quotes[me]
        pairs = ((_("me"), (mine.bid, mine.ask), "mine"), (_("best"), (book.best_bid(), book.best_ask()), ""))
        quotes = [
            [(f" {name} ", "dim"), (" / ".join(price_text(side.price if side else None) for side in sides), style)]
            for name, sides, style in pairs
        ]
        above = [*facts(self._client, book, self.size.width - 2, 1), fitting(quotes, self.size.width, "")]
        self.fill(stock_title(book), columns, self._prices, row, above=above)

    def _centre_on(self, book: Book, middle: int) -> None:
        prices = {middle}
        for direction in (1, -1):
            price = middle
            for _tick in range(max(_TICKS, middle * book.rules.max_spread_ppm // PPM // book.rules.tick(middle))):
                prices.add(price := book.rules.next_price(price, direction))
        self._symbol, self._prices = book.symbol, sorted(prices, reverse=True)
        self.select(middle, centre=True)
