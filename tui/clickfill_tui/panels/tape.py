"""The tape: the table of the latest public trades in a desk's stocks."""

from collections.abc import Iterable

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import _
from clickfill_tui.language.words import qty_text, traded_cell
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

_KEPT = 500


class Tape(Table[int]):
    """The latest trades, newest first."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "tape", has_cursor=False)
        self._client = client
        self._trades: dict[int, Trade] = {}

    def load(self, books: Iterable[Book]) -> None:
        self._trades.clear()
        for trade in sorted((trade for book in books for trade in book.tape), key=lambda trade: trade.id)[-_KEPT:]:
            self.add(trade)

    def add(self, trade: Trade) -> None:
        # Skip negotiated trades, which are never on the tape, and older fills that arrive after a reconnection.
        if trade.deal or trade.id < next(reversed(self._trades), 0):
            return
        self._trades[trade.id] = trade
        if len(self._trades) > _KEPT:
            del self._trades[next(iter(self._trades))]

    def paint(self) -> None:
        columns = (
            Column(_("Time"), 8, right=False, spare=2),
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 8, right=False, spare=3, grow=4),
            Column(_("Investor"), 6, right=False),
            Column(_("Price"), 7, grow=1),
            Column(_("Shares"), 7, grow=2),
            Column("", 2, right=False, spare=1),
        )

        def row(key: int) -> Row:
            trade = self._trades[key]
            side, mine = traded_cell(trade.side), self._client.firm in (trade.dealer, trade.broker)
            book, style = self._client.market.books.get(trade.symbol), "mine" if mine else ""
            stock = [(trade.symbol, style), (book.instrument.name if book else "", style)]
            size = [(format_price(trade.price), side[1]), (qty_text(book, trade.qty), "")]
            return Row([(format_time(trade.at), "dim"), *stock, side, *size, (_("me") if mine else "", "key")])

        self.fill([(_("Trades"), "")], columns, list(reversed(self._trades)), row, empty=_("No trades yet today."))
