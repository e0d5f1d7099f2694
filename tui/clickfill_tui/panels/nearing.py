"""The table of stocks by how close each is to a halt, to attention or to disposition.

Attention is the exchange's public warning about unusual prices. Disposition is the trading restriction that can follow.
"""

from collections.abc import Sequence
from functools import lru_cache

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.attention.criteria import history_of
from clickfill_protocol.rules.attention.outlook import NEAR_PPM, Outlook, outlook
from clickfill_protocol.terms.prices import divide_up
from clickfill_protocol.translation import _
from clickfill_tui.language.attention import marked_name
from clickfill_tui.language.numbers import NOTHING, change, price_text
from clickfill_tui.language.spans import Span
from clickfill_tui.panels.chart import NEAR_PERCENT
from clickfill_tui.panels.stocks import move_ppm
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.plot import spark
from clickfill_tui.widgets.table import Column, Row, Table, columns_fitting

# Each character of the small chart shows two days.
_SPARK_WIDTH = 15


def gap_cell(ppm: int | None, *, met: bool = False, alarm: bool = False) -> Span:
    """Return the distance to a threshold as a percentage. It is rounded up, so only one that is reached shows 0."""
    if ppm is None:
        return NOTHING
    if met and not ppm:
        return (_("MET"), "alarm-badge" if alarm else "warn-badge")
    tenths = divide_up(ppm, 1000)
    text = f"{tenths // 10}.{tenths % 10}%" if tenths < 1000 else ">99%"
    return (text, "warn bold" if ppm <= NEAR_PPM else "dim")


def halt_gap_cell(book: Book, ahead: Outlook) -> Span:
    """Return the distance to a halt as a percentage, or a badge if the stock has halted."""
    if book.halts:
        return (_("HALTED"), "alarm-badge")
    if ahead.to_halt is None:
        return NOTHING
    tenths = ahead.to_halt // 1000
    return (f"{tenths // 10}.{tenths % 10}%", "alarm-badge" if tenths < 100 else "warn" if tenths < 300 else "dim")


class NearThresholds(Table[str]):
    """A dealer's own stocks, or all for an operator, closest first. The cursor moves with the desk's stock list."""

    def __init__(self, palette: Palette, client: Client, stocks: Table[str]) -> None:
        super().__init__(palette, "nearing")
        self._client, self._stocks = client, stocks

    def _outlooks(self) -> dict[str, Outlook]:
        """Return the distances to the thresholds, for each stock that can trade today or has traded."""
        market, client = self._client.market, self._client
        books = market.books_of(client.firm) if client.role == "dealer" else market.books.values()
        return {
            book.symbol: outlook(market, book)
            for book in books
            if book.instrument.kind == "stock" and (book.stats.volume or "suspension" not in book.halts)
        }

    def most_pressing(self) -> str | None:
        """Return the stock close to a halt, else the one closest to attention, else the one that moved most.

        A halt comes first because it is immediate, while attention waits for the close.
        """
        books = self._client.market.books
        ahead = {symbol: own for symbol, own in self._outlooks().items() if not books[symbol].halts}
        traded = (symbol for symbol in ahead if books[symbol].stats.volume and books[symbol].halt_base)
        furthest = max(traded, key=lambda symbol: abs(move_ppm(books[symbol])), default=None)
        if furthest and is_near_halt(books[furthest]):
            return furthest
        near = (symbol for symbol, own in ahead.items() if own.is_near)
        return min(near, key=lambda symbol: _rank(books[symbol], ahead[symbol]), default=furthest)

    def select(self, key: str | None, *, centre: bool = False) -> None:
        super().select(key, centre=centre)
        self._stocks.select(key)

    def follow(self) -> None:
        """Copy the desk's selection without scrolling to it, so that the closest stocks stay in view."""
        self.cursor = self._stocks.cursor

    def _scroll(self, keys: Sequence[str], room: int) -> None:
        """Stay at the top until the user moves, even if the selected stock sinks out of view."""
        stays = not self._top and not self._seek
        super()._scroll(keys, room)
        if stays:
            self._top = 0

    def step(self, rows: int) -> None:
        if abs(rows) == 1 and (shown := self.in_view()) and self.cursor not in shown:
            self.select(shown[0])
        else:
            super().step(rows)

    def paint(self) -> None:
        market, outlooks = self._client.market, self._outlooks()
        columns = (
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 9, right=False, grow=6),
            Column(_("Avg"), 7, spare=3),
            Column(_("Previous"), 7, spare=4),
            Column(_("Chg"), 6, spare=1),
            Column(_("Halt"), 6),
            Column(_("Attn"), 5),
            Column(_("Disp"), 5),
            Column(_("{n} days", n=market.rules.attention_long_days), _SPARK_WIDTH, right=False, spare=2),
        )
        sparks = len(columns) - 1 in columns_fitting(columns, self.size.width)

        def row(symbol: str) -> Row:
            book = market.books[symbol]
            ahead, avg, before = outlooks[symbol], book.stats.avg, book.instrument.prev_avg
            return Row(
                [
                    (symbol, ""),
                    marked_name(market, book),
                    (price_text(avg), ""),
                    (price_text(before), "dim"),
                    change(avg, before),
                    halt_gap_cell(book, ahead),
                    gap_cell(ahead.to_attention, met=bool(ahead.met)),
                    gap_cell(ahead.to_disposition, met=bool(ahead.met), alarm=True),
                    (_spark(recent_averages(market, book)) if sparks else "", "mine"),
                ]
            )

        keys = sorted(outlooks, key=lambda symbol: _rank(market.books[symbol], outlooks[symbol]))
        title = [(_("Nearing a line"), ""), (f" {_('how far the average has to go')}", "dim")]
        self.fill(title, columns, keys, row, empty=_("No stock is on this list."))


def _rank(book: Book, ahead: Outlook) -> tuple[bool, tuple[int, int, int]]:
    """Return a stock's sort key. An untraded one comes last, since it can cross no line until it trades."""
    return not book.stats.volume, ahead.nearness


def recent_averages(market: Market, book: Book) -> tuple[int, ...]:
    """Return the daily averages that the thirty-day test spans. With no trade today, the last is the previous one."""
    today = book.stats.avg or book.instrument.prev_avg
    return (*history_of(market, book).averages, *filter(None, [today]))[-max(2, book.rules.attention_long_days) :]


def is_near_halt(book: Book) -> bool:
    return bool(book.halt_base) and 100 * abs(move_ppm(book)) >= NEAR_PERCENT * book.rules.halt_move_ppm


@lru_cache(maxsize=128)
def _spark(averages: tuple[int, ...]) -> str:
    """Return a one-line chart. Its scale is at least a fifth of the price, so that a quiet month looks flat."""
    low = min(averages, default=0)
    return spark(averages[-2 * _SPARK_WIDTH :], low, max((*averages, low + low // 5))).rjust(_SPARK_WIDTH)
