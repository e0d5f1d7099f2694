"""The firm's resting orders, newest first."""

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Order
from clickfill_protocol.terms.times import format_time
from clickfill_tui.language.translation import _
from clickfill_tui.language.words import qty_text, side_cell
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table


class MyOrders(Table[int]):
    """The cursor holds an order, so if that fills, a cancel on its way touches no other."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "my-orders")
        self._client = client

    def chosen(self) -> Order | None:
        return self._client.market.orders.get(self.cursor or 0)

    def paint(self) -> None:
        market = self._client.market
        columns = (
            Column(_("Time"), 8, right=False, spare=2),
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 8, right=False, spare=3),
            Column(_("Side"), 4, right=False),
            Column(_("Price"), 7),
            Column(_("Shares left"), 7, grow=2),
            Column(_("Filled"), 7, spare=1),
            Column(_("Account"), 8, right=False, spare=4, grow=4),
        )

        def row(key: int) -> Row:
            order = market.orders[key]
            stock = [(order.symbol, ""), (market.books[order.symbol].instrument.name, "")]
            terms = [
                side_cell(order.side),
                (format_price(order.price), ""),
                (qty_text(market.books[order.symbol], order.open), ""),
            ]
            rest = [(f"{order.qty - order.open:,}", "dim"), (order.account or "", "dim")]
            return Row([(format_time(order.at), "dim"), *stock, *terms, *rest])

        title = [(_("My orders ({n})", n=len(market.orders)), "")]
        self.fill(title, columns, sorted(market.orders, reverse=True), row, empty=_("No resting orders."))
