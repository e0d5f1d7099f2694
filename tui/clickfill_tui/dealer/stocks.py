"""The dealer's own stocks, and its positions in them."""

from collections.abc import Container

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.terms.records import Position
from clickfill_protocol.terms.times import in_taipei
from clickfill_tui.dealer.profit import Profit, is_low, profit
from clickfill_tui.language.numbers import price_text, signed, signed_dollars
from clickfill_tui.language.spans import Span
from clickfill_tui.language.translation import _
from clickfill_tui.language.words import qty_text
from clickfill_tui.panels.stocks import Stocks
from clickfill_tui.settings.preferences import Preferences
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table


class MyStocks(Stocks):
    SORTS = (*Stocks.SORTS, "position")

    def __init__(self, palette: Palette, client: Client, prefs: Preferences, on_auto: Container[str]) -> None:
        super().__init__(palette, client, prefs)
        self._on_auto = on_auto

    def heading(self) -> str:
        return _("My stocks ({n})", n=len(self.books))

    def last_columns(self) -> list[Column]:
        return [Column(_("Position"), 9, spare=2)]

    def last_cells(self, book: Book) -> list[Span]:
        return [
            (qty_text(book, book.positions[self.client.firm].shares), "warn" if is_low(book, self.client.firm) else "")
        ]

    def quiet_mark(self, book: Book) -> Span:
        return ("A", "key") if book.symbol in self._on_auto else super().quiet_mark(book)

    def mark(self, book: Book) -> Span | None:
        me = self.client.firm
        if book.clocks:
            return ("!", "warn bold")
        if book.crossing(me):
            return ("x", "warn bold")
        return ("L", "warn bold") if is_low(book, me) else None


class Positions(Table[str]):
    """It shares its stocks and its selection with the list of them."""

    def __init__(self, palette: Palette, client: Client, stocks: Stocks) -> None:
        super().__init__(palette, "positions")
        self._client, self._stocks = client, stocks

    def follow(self) -> None:
        if self.cursor != self._stocks.cursor:
            self.select(self._stocks.cursor)

    def paint(self) -> None:
        books, me = self._client.market.books, self._client.firm
        columns = (
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 8, right=False, grow=4),
            Column(_("Shares"), 9, grow=2),
            Column(_("Today"), 8, spare=2, grow=1),
            Column(_("Avg cost"), 7, grow=1),
            Column(_("Mark"), 7, spare=3, grow=1),
            Column(_("Realised"), 9, grow=3),
            Column(_("Open P&L"), 9, grow=3),
            Column(_("Tax, fees"), 7, spare=1, grow=3),
            Column("", 9, right=False, grow=14),
        )

        def row(symbol: str) -> Row:
            book = books[symbol]
            held, made = book.positions[me], profit(book, me)
            moved = held.shares - held.opening
            cells = [
                (symbol, ""),
                (book.instrument.name, ""),
                (qty_text(book, held.shares), ""),
                signed(f"{moved:,}", moved),
            ]
            cells += [(price_text(_average_cost(book, held)), ""), (price_text(book.reference_price()), "dim")]
            cells += [signed_dollars(made.realised), signed_dollars(made.open), (f"{made.charges // 100:,}", "dim")]
            return Row([*cells, (_stock_warning(book, me), "warn bold")])

        total = Profit(*map(sum, zip(Profit(0, 0, 0), *(profit(book, me) for book in self._stocks.books), strict=True)))
        title = [
            (_("Positions"), ""),
            (f" {_('NT$ after tax and fees: realised')} ", "dim"),
            signed_dollars(total.realised),
        ]
        title += [(f"  {_('open')} ", "dim"), signed_dollars(total.open)]
        self.fill(title, columns, self._stocks.listed(), row, empty=_("No stock is on this list."))


def _stock_warning(book: Book, dealer: str) -> str:
    if not (restock := book.restocks.get(dealer)):
        return _("low stock") if is_low(book, dealer) else ""
    if restock.overdue:
        return _("ask owed")
    return _("restock: low since {day}", day=f"{in_taipei(restock.since):%m-%d}")


def _average_cost(book: Book, held: Position) -> int | None:
    return divide_half_up(abs(held.cost), book.rules.amount(1, abs(held.shares))) if held.shares else None
