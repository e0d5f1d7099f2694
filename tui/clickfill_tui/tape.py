"""The tape: trades as they happen, newest first, with the investor's side."""

from collections.abc import Iterable

from clickfill_protocol.book import Book
from clickfill_protocol.client import Client
from clickfill_protocol.prices import format_price
from clickfill_protocol.records import Trade
from clickfill_protocol.times import format_time
from clickfill_tui.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

_KEPT = 500


class Tape(Table[int]):
    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "tape", has_cursor=False)
        self._trades: dict[int, Trade] = {}

    def load(self, books: Iterable[Book]) -> None:
        self._trades.clear()
        for trade in sorted((trade for book in books for trade in book.tape), key=lambda trade: trade.id)[-_KEPT:]:
            self.add(trade)

    def add(self, trade: Trade) -> None:
        # A fill that is caught up on after a reconnection is older than the tape.
        if trade.id < next(reversed(self._trades), 0):
            return
        self._trades[trade.id] = trade
        if len(self._trades) > _KEPT:
            del self._trades[next(iter(self._trades))]

    def paint(self, client: Client) -> None:
        columns = (
            Column("Time", 8, right=False, spare=2),
            Column("Code", 4, right=False),
            Column("Name", 8, right=False, spare=3, grow=4),
            Column("Investor", 6, right=False),
            Column("Price", 7, grow=1),
            Column("Shares", 7, grow=2),
            Column("", 2, right=False, spare=1),
        )

        def row(key: int) -> Row:
            trade = self._trades[key]
            book = client.market.books.get(trade.symbol)
            tone, mine = "up" if trade.side == "buy" else "down", client.firm in (trade.dealer, trade.broker)
            return Row(
                [
                    (format_time(trade.at), "dim"),
                    (trade.symbol, "mine" if mine else ""),
                    (book.instrument.name if book else "", "mine" if mine else ""),
                    ("bought" if trade.side == "buy" else "sold", tone),
                    (format_price(trade.price), tone),
                    (f"{trade.qty:,}", ""),
                    ("me" if mine else "", "key"),
                ]
            )

        self.fill([("Trades", "")], columns, list(reversed(self._trades)), row, empty="No trades yet today.")
