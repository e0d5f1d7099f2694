"""The price ladder: the selected stock's quotes and resting orders at each price, with empty ticks folded away."""

from collections import Counter
from collections.abc import Callable, Collection
from itertools import pairwise, takewhile

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.plans import net_edge
from clickfill_protocol.terms.prices import MAX_PRICE, format_price
from clickfill_protocol.terms.records import SIDES, Order, Side
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import _
from clickfill_tui.dealer.filling.orders import Orders
from clickfill_tui.language.numbers import price_text
from clickfill_tui.language.spans import Line, Span, fitting
from clickfill_tui.panels.quotes import Quotes, brief_title, stock_figures, stock_title
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

# Highest first: each row's price, and how many ticks it stands for. A folded run uses a price in its middle.
Rows = dict[int, int]
# Rows above the prices: the title and headings, and two more for the day's figures and quotes if no panel has them.
_BRIEF_HEAD_ROWS, _HEAD_ROWS = 2, 4


def fold(rules: Rulebook, wanted: Collection[int], room: int) -> Rows:
    """Choose the rows: one for each wanted price, then the ticks beside them while there is room. Fold the rest."""
    shown = set(wanted)
    spare = room - len(shown) - len(_gaps(rules, shown))
    while spare > 0 and (gaps := [gap for gap in _gaps(rules, shown) if gap[0] > 1]):
        for ticks, low, high in sorted(gaps):
            for price in (rules.next_price(high, -1), rules.next_price(low, 1))[: min(spare, ticks - 1)]:
                shown.add(price)
                spare -= 1
    rows = dict.fromkeys(shown, 1)
    for ticks, low, high in sorted(_gaps(rules, shown), reverse=True)[: max(0, room - len(shown))]:
        rows[max(rules.next_price(low, 1), rules.round_down((low + high) // 2))] = ticks
    for number in range(spare):
        rows[rules.next_price(min(rows), -1) if number % 2 else rules.next_price(max(rows), 1)] = 1
    return dict(sorted(rows.items(), reverse=True))


def _gaps(rules: Rulebook, prices: Collection[int]) -> list[tuple[int, int, int]]:
    """Return each run of ticks between the prices: its length, and the prices on either side."""
    return [(ticks, *pair) for pair in pairwise(sorted(prices)) if (ticks := rules.ticks_between(*pair) - 1) > 0]


class Ladder(Table[int]):
    """The table of prices. Its cursor moves by a tick. While it has the arrow keys, rows move only to show a change."""

    def __init__(self, palette: Palette, client: Client, selected: Callable[[], Book | None], orders: Orders) -> None:
        super().__init__(palette, "ladder")
        self._client, self._selected, self._orders = client, selected, orders
        self._symbol, self._folded_into = "", 0
        self._rows: Rows = {}

    def order_at_cursor(self) -> Order | None:
        """Return the last order at the cursor's price, so that a click fills the row. Prefer the side with edge."""
        book, price = self._selected(), self.cursor
        if not book or price is None or book.symbol != self._symbol:
            return None
        sides = sorted(SIDES, key=lambda side: -net_edge(book.rules, book.value_for(self._client.firm), side, price))
        rows = (
            [o for o in takewhile(lambda o: o.reaches(price), book.queue(side)) if o.price == price] for side in sides
        )
        return next((orders[-1] for orders in rows if orders), None)

    def step(self, rows: int) -> None:
        """Move by one tick. Any larger step is Home or End, and goes to the highest or lowest price in use."""
        if (book := self._selected()) and self.cursor:
            ends = self._occupied(book) or {self.cursor}
            tick = min(MAX_PRICE, book.rules.next_price(self.cursor, -rows))
            self.select(tick if abs(rows) == 1 else min(ends) if rows > 0 else max(ends))

    def page(self, pages: int) -> None:
        """Move to the next price that has a quote or an order."""
        if (book := self._selected()) and (cursor := self.cursor):
            beyond = [price for price in self._occupied(book) if (cursor - price) * pages > 0]
            self.select(min(beyond, key=lambda price: abs(price - cursor), default=cursor))
        self.touched(self)

    def follow(self) -> None:
        if not (book := self._selected()) or not (centre := book.reference_price()):
            return
        holding = self.lit and book.symbol == self._symbol
        room = self.size.height - (_BRIEF_HEAD_ROWS if self.is_beside(Quotes) else _HEAD_ROWS)
        if not holding or not self.cursor:
            # While another panel has the arrow keys, point at the same price as the orders panel.
            aimed = None if self.lit else self._orders.held
            self.select(
                aimed.price if aimed and aimed.symbol == book.symbol else book.rules.round_up(centre), centre=True
            )
        # With too few rows, leave out rivals' quotes that are behind the best.
        wanted = {self.cursor or 0, *self._occupied(book)}
        if len(wanted) > room:
            wanted = {self.cursor or 0, *self._occupied(book, every_quote=False)}
        if not holding or room != self._folded_into or any(self._rows.get(price) != 1 for price in wanted):
            self._symbol, self._folded_into, self._rows = book.symbol, room, fold(book.rules, wanted, room)

    def _occupied(self, book: Book, *, every_quote: bool = True) -> set[int]:
        quotes = book.quotes.values() if every_quote else [book.quotes[self._client.firm]]
        sides = [*(side for quote in quotes for side in (quote.bid, quote.ask)), *book.front()[:2]]
        return {*(side.price for side in sides if side), *(order.price for order in (*book.buys, *book.sells))}

    def paint(self) -> None:
        book, me = self._selected(), self._client.firm
        if not book or book.symbol != self._symbol:
            self.fill([(_("Ladder"), "")], (), (), lambda key: Row(()), empty=_("There is no price yet."))
            return
        resting: Counter[tuple[Side, int]] = Counter()
        for side in SIDES:
            for order in book.queue(side):
                resting[side, order.price] += order.open
        last, facing = book.tape[-1].price if book.tape else None, {side: book.facing(side) for side in SIDES}

        def quoted(side: Side, price: int) -> Span:
            sizes = {dealer: shown.qty for dealer, shown in facing[side] if shown.price == price}
            if me in sizes:
                rivals = sum(sizes.values()) - sizes[me]
                wide = rivals and self.size.width > 56
                return (f"{sizes[me]:,}{f'+{rivals:,}' if wide else '+' if rivals else ''}", "accent-badge")
            return (f"{sum(sizes.values()):,}" if sizes else "", "")

        def row(price: int) -> Row:
            if (ticks := self._rows[price]) > 1:
                return Row([("", ""), ("", ""), (":", "dim")], rest=[(_("{n} ticks", n=ticks), "dim")])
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
        if self.is_beside(Quotes):
            self.fill(brief_title(_("Ladder"), book), columns, list(self._rows), row)
        else:
            above = [*stock_figures(self._client, book, self.size.width - 2, 1), self._quotes_line(book)]
            self.fill(stock_title(self._client.market, book), columns, list(self._rows), row, above=above)

    def _quotes_line(self, book: Book) -> Line:
        """Return a line with the dealer's quote and the best, as the ladder may have too few rows to show them."""
        mine = book.quotes[self._client.firm]
        pairs = ((_("me"), (mine.bid, mine.ask), "mine"), (_("best"), (book.best_bid(), book.best_ask()), ""))
        quotes = [
            [(f" {name} ", "dim"), (" / ".join(price_text(side.price if side else None) for side in sides), style)]
            for name, sides, style in pairs
        ]
        return fitting(quotes, self.size.width, "")
