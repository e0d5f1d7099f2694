"""A list of stocks with the market's best quotes, sorted and filtered as the user likes."""

from collections.abc import Callable, Sequence

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Best, Book
from clickfill_protocol.terms.prices import PPM, format_price
from clickfill_protocol.terms.records import QuoteSide
from clickfill_tui.language.numbers import change, price_text
from clickfill_tui.language.spans import Span
from clickfill_tui.language.translation import _, later
from clickfill_tui.language.words import halt_badge, qty_text
from clickfill_tui.settings.preferences import Preferences, Sort
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

_CHOICES = {
    "change": later("by change"),
    "volume": later("by volume"),
    "position": later("by position"),
    "watched": later("watchlist"),
    "attention": later("needing attention"),
}


class Stocks(Table[str]):
    """The whole board."""

    SORTS: tuple[Sort, ...] = ("code", "change", "volume")

    def __init__(self, palette: Palette, client: Client, prefs: Preferences) -> None:
        super().__init__(palette, "stocks")
        self.client, self.prefs = client, prefs
        self.load(())

    def load(self, books: Sequence[Book]) -> None:
        self.books = sorted(books, key=lambda book: book.symbol)
        self.keys = self._by_code = [book.symbol for book in self.books]
        self._longest_code = max(map(len, self._by_code), default=0)
        if self.cursor not in self.keys:
            self.select(self.keys[0] if books else None)

    def heading(self) -> str:
        return _("Board ({n})", n=len(self.books))

    def last_columns(self) -> list[Column]:
        return [Column(_("Volume"), 9, spare=2)]

    def last_cells(self, book: Book) -> list[Span]:
        return [(qty_text(book, book.stats.volume), "" if book.stats.volume else "dim")]

    def mark(self, book: Book) -> Span | None:
        """Set where the stock needs the user's attention."""
        return None

    def quiet_mark(self, book: Book) -> Span:
        return ("w", "warn") if book.symbol in self.prefs.watchlist else (" ", "")

    def paint(self) -> None:
        market, prefs = self.client.market, self.prefs
        columns = (
            Column(_("Code"), 4, right=False, grow=self._longest_code - 4),
            Column(_("Name"), 8, right=False, grow=4),
            Column(f"{_('Bid')} ", 8),
            Column(f"{_('Ask')} ", 8),
            Column(_("Avg"), 7, spare=3),
            Column(_("Chg"), 6, spare=1),
            *self.last_columns(),
        )

        def row(symbol: str) -> Row:
            book = market.books[symbol]
            stock = [(symbol, "warn bold" if symbol in prefs.watchlist else ""), (book.instrument.name, "")]
            if halt := market.halt_of(book):
                return Row(
                    stock,
                    rest=[
                        (
                            f" {halt_badge(halt, book, timed=self.size.width > 46)} ".ljust(self.size.width),
                            "alarm-badge",
                        )
                    ],
                )
            mine = book.quotes.get(self.client.firm)
            cells = [
                *stock,
                _best(book.best_bid(), mine.bid if mine else None),
                _best(book.best_ask(), mine.ask if mine else None),
                (price_text(book.stats.avg), "" if book.stats.avg else "dim"),
                change(book.stats.avg, book.instrument.prev_avg),
                *self.last_cells(book),
            ]
            return Row(cells, self.mark(book) or self.quiet_mark(book))

        chosen = ", ".join(_(_CHOICES[choice]) for choice in (prefs.filter, prefs.sort) if choice in _CHOICES)
        empty = _("No stock is on this list.")
        self.fill([(self.heading(), ""), (f" {chosen}", "warn")], columns, self.listed(), row, empty=empty)

    def listed(self) -> list[str]:
        """The selected stock is always listed, so that a key never acts on one out of sight."""
        books, prefs, me = self.books, self.prefs, self.client.firm
        if (prefs.filter, prefs.sort) == ("all", "code"):
            return self._by_code
        if prefs.filter == "watched":
            books = [book for book in books if book.symbol in prefs.watchlist or book.symbol == self.cursor]
        elif prefs.filter == "attention":
            books = [book for book in books if book.halts or self.mark(book) or book.symbol == self.cursor]
        sizes: dict[Sort, Callable[[Book], int]] = {
            "change": lambda book: abs(move_ppm(book)),
            "volume": lambda book: book.stats.volume,
            "position": lambda book: abs(book.positions[me].shares) if me in book.positions else 0,
        }
        if prefs.sort in sizes:
            books = sorted(books, key=sizes[prefs.sort], reverse=True)
        return [book.symbol for book in books]


def move_ppm(book: Book) -> int:
    base, stats = book.instrument.prev_avg, book.stats
    return stats.turnover * PPM // (base * stats.volume) - PPM if base and stats.volume else 0


def _best(best: Best | None, mine: QuoteSide | None) -> Span:
    if not best:
        return ("- ", "dim")
    at_best = mine is not None and mine.price == best.price
    return (f"{format_price(best.price)}*", "mine") if at_best else (f"{format_price(best.price)} ", "")
