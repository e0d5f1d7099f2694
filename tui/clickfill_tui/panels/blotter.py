"""The blotter: the table of a firm's own trades today, newest first."""

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.prices import format_amount, format_price
from clickfill_protocol.terms.records import OPPOSITE, Trade
from clickfill_protocol.terms.times import IDS_PER_DAY, format_time
from clickfill_protocol.translation import _
from clickfill_tui.language.spans import Span
from clickfill_tui.language.words import qty_text, traded_cell
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table, newest_first


class Blotter(Table[int]):
    """The firm's trades, each shown as bought or sold from the firm's own side."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "blotter")
        self._client = client

    def chosen(self) -> Trade | None:
        fills = self._client.market.fills
        return fills[self.cursor] if self.display and self.cursor is not None and self.cursor < len(fills) else None

    def paint(self) -> None:
        client, fills = self._client, self._client.market.fills
        dealing, corrected = client.role == "dealer", client.market.after.corrected()
        in_team = client.head or len(client.traders) > 1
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
            *((Column(_("Trader"), 6, right=False, spare=2, grow=4),) if in_team else ()),
            Column(_("Broker") if dealing else _("Dealer"), 8, right=False, spare=6, grow=6),
            *(() if dealing else (Column(_("Account"), 11, right=False, spare=7),)),
        )

        def row(place: int) -> Row:
            trade, book = fills[place], client.market.books[fills[place].symbol]
            faced = trade.side_of(client.firm)
            side = traded_cell(OPPOSITE[faced] if faced else trade.side)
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
            firm = (trade.broker if trade.dealer == client.firm else trade.dealer) or ""
            other = client.market.dealers.get(firm)
            cells: list[Span] = [
                (str(trade.id % IDS_PER_DAY), "dim"),
                (format_time(trade.at), "dim"),
                (trade.symbol, ""),
                (book.instrument.name, ""),
                side,
                (format_price(trade.price), side[1]),
                (qty_text(book, trade.qty), ""),
                (format_amount(book.rules.amount(trade.price, trade.qty)), ""),
                (_(trade.how or ""), "dim"),
                *([(trade.trader or "", "")] if in_team else []),
                (other.name if other else firm, "dim"),
                (trade.account or "", "dim"),
            ]
            return Row(cells)

        title = [(_("My trades ({n})", n=len(fills)), "")]
        self.fill(title, columns, newest_first(fills), row, empty=_("No trades yet today."))
