"""The broker's desk: the board, the ticket, and the firm's orders and fills."""

from collections.abc import Sequence
from typing import Any

from clickfill_protocol.client import Client
from clickfill_protocol.commands import Cancel, NewOrder
from clickfill_protocol.events import Traded
from clickfill_protocol.messages import Update
from clickfill_protocol.prices import format_price
from clickfill_protocol.records import Order, Side
from clickfill_protocol.times import format_time
from clickfill_tui.blotter import Blotter
from clickfill_tui.board import BoardDesk
from clickfill_tui.broker.ticket import amend_ticket, order_ticket
from clickfill_tui.broker.why import why_resting
from clickfill_tui.corrections import Correcting, Defaulting, Requests, awaiting
from clickfill_tui.desk import Page
from clickfill_tui.header import chip
from clickfill_tui.i18n import _, later
from clickfill_tui.palette import Palette
from clickfill_tui.preferences import Saved
from clickfill_tui.text import Line
from clickfill_tui.widgets.table import Column, Row, Table
from clickfill_tui.words import in_unit, qty_text, side_cell, traded_text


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


class BrokerDesk(BoardDesk):
    def __init__(self, client: Client, saved: Saved, palette: Palette) -> None:
        super().__init__(client, saved, palette)
        self._orders, blotter, self._account = MyOrders(palette, client), Blotter(palette, client), ""
        requests = Requests(palette, client)
        self.handlers += [self, Correcting(self, blotter, requests), Defaulting(self, blotter)]
        self._orders.opened, self.stocks.opened = self.do_amend, self.do_buy
        self.pages = {
            "orders": Page(later("Orders"), (self.stocks, self.quotes, self._orders, blotter), self.stocks),
            **self.pages,
            "blotter": Page(later("Blotter"), (blotter,), blotter),
            "corrections": Page(later("Corrections"), (requests,), requests),
        }

    def status(self) -> Sequence[Line]:
        return [
            chip(len(self.client.market.orders), later("{n} resting"), "mine"),
            *super().status(),
            *awaiting(self.client),
        ]

    def preview(self, width: int) -> Sequence[Line]:
        order = self._orders.chosen()
        if order and (self._orders.lit or order.symbol == self.stocks.cursor):
            unit = self.client.market.books[order.symbol].rules.unit
            return self.prose(
                _("Why hasn't this filled? {why}", why=in_unit(why_resting(self.client.market, order), unit))
            )
        return super().preview(width)

    def see(self, update: Update) -> bool:
        for event in update.events:
            if isinstance(event, Traded) and event.trade.broker == self.client.firm:
                trade = event.trade
                what = f"{trade.symbol} {traded_text(trade.side, trade.qty, trade.price)}"
                self.say(_("Filled: {what}", what=what), "mine", answer=True)
        return super().see(update)

    def moved(self, table: Table[Any]) -> None:
        if table is self._orders and (order := self._orders.chosen()):
            self.stocks.select(order.symbol)

    def do_buy(self) -> None:
        self._ticket("buy")

    def do_sell(self) -> None:
        self._ticket("sell")

    def _ticket(self, side: Side) -> None:
        if book := self.selected():
            self.ask(order_ticket(self, book, side, self._account), self._enter)

    def _enter(self, command: NewOrder) -> None:
        self._account = command.account or ""

        def accepted(order: int | None) -> None:
            if order in self.client.market.orders:
                self._orders.select(order)
                self.say(_("The order is resting."), answer=True)

        self.sender.send(command, accepted)

    def _chosen(self) -> Order | None:
        if not (order := self._orders.chosen()) or self._orders not in self.shown():
            self.decline(_("No resting order is under the cursor: Tab to your orders, then Up or Down."))
            return None
        return order

    def do_amend(self) -> None:
        if order := self._chosen():
            self.ask(amend_ticket(self, order), lambda command: self.sender.send(command, _("Amended.")))

    def do_cancel(self) -> None:
        if order := self._chosen():
            done = _("Cancelled {qty:,} shares of {symbol}.", qty=order.open, symbol=order.symbol)
            self.sender.send(Cancel(order.id), in_unit(done, self.client.market.books[order.symbol].rules.unit))

    def do_cancel_all(self) -> None:
        def cancel() -> None:
            commands = [Cancel(order) for order in self.client.market.orders]
            self.sender.send_all(commands, _("Cancelled {n} orders.", n=len(commands)))

        if count := len(self.client.market.orders):
            self.confirm(
                _("Cancel all {n} resting orders?", n=count), _("That is the whole firm's, from every desk."), cancel
            )
        else:
            self.decline(_("No resting orders."))
