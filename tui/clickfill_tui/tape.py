"""Lists of trades, newest first: the tape, and a firm's own blotter."""

from collections.abc import Iterable, Sequence

from clickfill_protocol.book import Book
from clickfill_protocol.client import Client
from clickfill_protocol.prices import format_amount, format_price
from clickfill_protocol.records import Trade
from clickfill_protocol.times import IDS_PER_DAY, format_time
from clickfill_tui.i18n import _
from clickfill_tui.palette import Palette
from clickfill_tui.text import Span
from clickfill_tui.widgets.table import Column, Row, Table
from clickfill_tui.words import qty_text, traded_cell

_KEPT = 500


def newest_first(items: Sequence[object]) -> range:
    """Places in a list that only grows, which as keys keep a scrolled view still."""
    return range(len(items) - 1, -1, -1)


def _name(client: Client, trade: Trade) -> str:
    book = client.market.books.get(trade.symbol)
    return book.instrument.name if book else ""


class Tape(Table[int]):
    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "tape", has_cursor=False)
        self._client = client
        self._trades: dict[int, Trade] = {}

    def load(self, books: Iterable[Book]) -> None:
        self._trades.clear()
        for trade in sorted((trade for book in books for trade in book.tape), key=lambda trade: trade.id)[-_KEPT:]:
            self.add(trade)

    def add(self, trade: Trade) -> None:
        # A fill that is caught up on after a reconnection is older than the tape; a negotiated one is never on it.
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
            stock = [(trade.symbol, "mine" if mine else ""), (_name(self._client, trade), "mine" if mine else "")]
            size = [
                (format_price(trade.price), side[1]),
                (qty_text(self._client.market.books.get(trade.symbol), trade.qty), ""),
            ]
            return Row([(format_time(trade.at), "dim"), *stock, side, *size, (_("me") if mine else "", "key")])

        self.fill([(_("Trades"), "")], columns, list(reversed(self._trades)), row, empty=_("No trades yet today."))


class Blotter(Table[int]):
    """All the firm's trades today, from its own side."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "blotter")
        self._client = client

    def chosen(self) -> Trade | None:
        fills = self._client.market.fills
        return fills[self.cursor] if self.display and self.cursor is not None and self.cursor < len(fills) else None

    def paint(self) -> None:
        client, fills = self._client, self._client.market.fills
        dealing, corrected = client.role == "dealer", client.market.after.corrected()
        columns = (
            Column(_("No."), 5, spare=4),
            Column(_("Time"), 8, right=False, spare=1),
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 8, right=False, spare=3, grow=6),
            Column(_("Side"), 6, right=False),
            Column(_("Price"), 7),
            Column(_("Shares"), 7, grow=3),
            Column(_("Amount"), 11, spare=5, grow=3),
            Column(_("How"), 5, right=False, spare=2, grow=5),
            Column(_("Broker") if dealing else _("Dealer"), 8, right=False, spare=6, grow=6),
            *(() if dealing else (Column(_("Account"), 11, right=False, spare=7),)),
        )

        def row(place: int) -> Row:
            trade, book = fills[place], client.market.books[fills[place].symbol]
            side = (
                traded_cell("sell" if trade.side_of(client.firm) == "buy" else "buy")
                if dealing
                else traded_cell(trade.side)
            )
            if trade.id in corrected:
                now = corrected[trade.id]
                terms = (
                    _("now {qty} at {price}", qty=qty_text(book, now.qty), price=format_price(now.price))
                    if now
                    else _("cancelled")
                )
                was = f"{format_price(trade.price)} x {qty_text(book, trade.qty)} "
                first = (
                    str(trade.id % IDS_PER_DAY),
                    format_time(trade.at),
                    trade.symbol,
                    book.instrument.name,
                    side[0],
                )
                return Row([(text, "dim") for text in first], rest=[(was, "dim"), (f" {terms} ", "warn-badge")])
            other = client.market.dealers.get(trade.dealer or "")
            cells: list[Span] = [
                (str(trade.id % IDS_PER_DAY), "dim"),
                (format_time(trade.at), "dim"),
                (trade.symbol, ""),
                (_name(client, trade), ""),
                side,
                (format_price(trade.price), side[1]),
                (qty_text(book, trade.qty), ""),
                (format_amount(book.rules.amount(trade.price, trade.qty)), ""),
                (_(trade.how or ""), "dim"),
                ((trade.broker if dealing else other.name if other else trade.dealer) or "", "dim"),
                (trade.account or "", "dim"),
            ]
            return Row(cells)

        title = [(_("My trades ({n})", n=len(fills)), "")]
        self.fill(title, columns, newest_first(fills), row, empty=_("No trades yet today."))
