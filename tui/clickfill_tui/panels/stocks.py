"""A list of stocks with the market's best quotes, sorted and filtered as the user likes."""

from collections.abc import Callable, Sequence
from typing import Any

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Best, Book
from clickfill_protocol.terms.prices import PPM, format_price
from clickfill_protocol.terms.records import QuoteSide
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.language.attention import is_marked, marked_name
from clickfill_tui.language.numbers import change, price_text
from clickfill_tui.language.punctuation import comma_list
from clickfill_tui.language.spans import Span
from clickfill_tui.language.words import halt_badge, qty_text
from clickfill_tui.settings.preferences import Preferences, Sort
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table, columns_fitting

_CHOICES = {
    "change": Phrase("by change"),
    "volume": Phrase("by volume"),
    "position": Phrase("by position"),
    "need": Phrase("most urgent first"),
    "watched": Phrase("watchlist"),
    "attention": Phrase("needing attention"),
}

# A column, and how a stock's cell in it is worked out.
Figure = tuple[Column, Callable[[Book], Span]]


class Stocks(Table[str]):
    """The table of every instrument on the board."""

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

    def figures(self) -> list[Figure]:
        """Return the columns after the code and the name."""
        me = self.client.firm
        return [
            (Column(_("Bid size"), 7, spare=5), lambda book: _size(book.best_bid())),
            (Column(f"{_('Bid')} ", 8), lambda book: best_bid(book, me)),
            (Column(f"{_('Ask')} ", 8), lambda book: best_ask(book, me)),
            (Column(_("Ask size"), 7, spare=5), lambda book: _size(book.best_ask())),
            (Column(_("Last"), 7, spare=4), lambda book: _price(last_price(book))),
            (Column(_("High"), 7, spare=7), lambda book: _price(book.stats.high)),
            (Column(_("Low"), 7, spare=7), lambda book: _price(book.stats.low)),
            (Column(_("Previous"), 7, spare=6), lambda book: (price_text(book.instrument.prev_avg), "dim")),
            (Column(_("Avg"), 7, spare=3), day_average),
            (Column(_("Chg"), 6, spare=1), day_change),
            (Column(_("Volume"), 9, spare=2), _volume),
            (Column(_("Amount"), 13, spare=8), _amount),
        ]

    def sorted_by(self) -> Sort:
        """Return the sort order, or by code if the saved one belongs to another role's desk."""
        return self.prefs.sort if self.prefs.sort in self.SORTS else "code"

    def sort_key(self, sort: Sort, book: Book) -> Any:
        return -abs(move_ppm(book)) if sort == "change" else -book.stats.volume

    def mark(self, book: Book) -> Span | None:
        """Return a mark for the margin, if the stock needs the user to act."""
        return None

    def quiet_mark(self, book: Book) -> Span:
        """Return the margin's mark for a stock that needs no action."""
        return ("w", "warn") if book.symbol in self.prefs.watchlist else (" ", "")

    def paint(self) -> None:
        market, prefs = self.client.market, self.prefs
        figures: list[Figure] = [
            (Column(_("Code"), 4, right=False, grow=self._longest_code - 4), self._code),
            (Column(_("Name"), 8, right=False, grow=4), lambda book: marked_name(market, book)),
            *self.figures(),
        ]
        figures = [figures[index] for index in columns_fitting([column for column, _cell in figures], self.size.width)]

        def row(symbol: str) -> Row:
            book = market.books[symbol]
            if halt := market.halt_of(book):
                badge = f" {halt_badge(halt, book, timed=self.size.width > 46)} ".ljust(min(self.size.width, 46))
                return Row([cell(book) for _column, cell in figures[:2]], rest=[(badge, "alarm-badge")])
            return Row([cell(book) for _column, cell in figures], self.mark(book) or self.quiet_mark(book))

        columns = [column for column, _cell in figures]
        chosen = comma_list(_(_CHOICES[choice]) for choice in (prefs.filter, self.sorted_by()) if choice in _CHOICES)
        empty = _("No stock is on this list.")
        self.fill([(self.heading(), ""), (f" {chosen}", "warn")], columns, self.listed(), row, empty=empty)

    def _code(self, book: Book) -> Span:
        return (book.symbol, "warn bold" if book.symbol in self.prefs.watchlist else "")

    def _is_of_note(self, book: Book) -> bool:
        return bool(book.halts or self.mark(book)) or is_marked(self.client.market, book.symbol)

    def listed(self) -> list[str]:
        """Return the codes to show. The selected stock is always one, so that no key acts on a hidden stock."""
        books, prefs, sort = self.books, self.prefs, self.sorted_by()
        if (prefs.filter, sort) == ("all", "code"):
            return self._by_code
        if prefs.filter == "watched":
            books = [book for book in books if book.symbol in prefs.watchlist or book.symbol == self.cursor]
        elif prefs.filter == "attention":
            books = [book for book in books if self._is_of_note(book) or book.symbol == self.cursor]
        if sort != "code":
            books = sorted(books, key=lambda book: self.sort_key(sort, book))
        return [book.symbol for book in books]


def move_ppm(book: Book) -> int:
    """Return the change from the previous average to today's, in parts per million."""
    base, stats = book.instrument.prev_avg, book.stats
    return stats.turnover * PPM // (base * stats.volume) - PPM if base and stats.volume else 0


def best_bid(book: Book, firm: str) -> Span:
    return _best(book.front()[0], book.quotes[firm].bid if firm in book.quotes else None)


def best_ask(book: Book, firm: str) -> Span:
    return _best(book.front()[1], book.quotes[firm].ask if firm in book.quotes else None)


def last_price(book: Book) -> int | None:
    """Return the last trade's price, unless it is outside the day's range.

    The tape is never amended, so such a trade has since been corrected or cancelled.
    """
    price, stats = book.tape[-1].price if book.tape else 0, book.stats
    return price if stats.low and stats.high and stats.low <= price <= stats.high else None


def day_average(book: Book) -> Span:
    return _price(book.stats.avg)


def day_change(book: Book) -> Span:
    return change(book.stats.avg, book.instrument.prev_avg)


def _best(best: QuoteSide | None, mine: QuoteSide | None) -> Span:
    if not best:
        return ("- ", "dim")
    at_best = mine is not None and mine.price == best.price
    return (f"{format_price(best.price)}*", "mine") if at_best else (f"{format_price(best.price)} ", "")


def _price(price: int | None) -> Span:
    return (price_text(price), "" if price else "dim")


def _size(best: Best | None) -> Span:
    return (f"{best.qty:,}" if best else "", "dim")


def _volume(book: Book) -> Span:
    return (qty_text(book, book.stats.volume), "" if book.stats.volume else "dim")


def _amount(book: Book) -> Span:
    return (f"{book.rules.amount(book.stats.turnover, 1) // 100:,}", "dim")
