"""The table of a broker's resting (unfilled) orders, and the explanation of why one has not filled."""

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Order
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import _
from clickfill_tui.language.words import qty_text, side_cell
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table


class MyOrders(Table[int]):
    """The firm's resting orders, newest first.

    The cursor holds an order's id, not a row, so a cancel typed just as that order fills cannot hit another.
    """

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


def why_resting(market: Market, order: Order) -> str:
    """Return a plain answer to a client's "why hasn't this filled?"."""
    book, buying = market.books[order.symbol], order.side == "buy"
    if market.halt_of(book):
        return _("{symbol} is halted, so nothing trades. The order stays, and can be cancelled.", symbol=book.symbol)
    facing = [shown for _dealer, shown in book.facing(order.side)]
    usable = next((shown for shown in facing if order.fillable(shown.qty, book.rules.lot)), None)
    price, needs = format_price(order.price), format_price(usable.price) if usable else ""
    if facing and order.reaches(facing[0].price):
        reason = _(
            "It reaches {quoted}, but only {qty:,} {unit} are left there, and a round lot fills in whole lots.",
            unit=_(book.rules.unit),
            quoted=format_price(facing[0].price),
            qty=facing[0].qty,
        )
    elif not facing:
        reason = _("No dealer is quoting that side just now; they have minutes to do so again.")
    elif buying:
        reason = _("A buy fills only at a dealer's ask, and {price} is under the best ask.", price=price)
    else:
        reason = _("A sell fills only at a dealer's bid, and {price} is over the best bid.", price=price)
    parts = [reason]
    if book.tape and order.reaches((last := book.tape[-1]).price) and last.side != order.side:
        values = {"last": format_price(last.price)}
        parts.append(
            _("The last trade, {last}, was an investor selling to a dealer.", **values)
            if buying
            else _("The last trade, {last}, was an investor buying from a dealer.", **values)
        )
    parts.append(_("At {needs} it would fill now; or a dealer may click it.", needs=needs) if usable else "")
    return " ".join(parts).strip()
