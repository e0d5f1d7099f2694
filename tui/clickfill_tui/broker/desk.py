"""The broker's desk: the board, the ticket, and the firm's orders and fills."""

from collections.abc import Sequence
from typing import Any

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.commands import Cancel, NewOrder
from clickfill_protocol.terms.events import Traded
from clickfill_protocol.terms.records import Order, Side
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_tui.broker.clients import ClientDefaultActions, add_client_features
from clickfill_tui.broker.orders import MyOrders, why_resting
from clickfill_tui.broker.ticket import ForeignField, amend_ticket, order_ticket
from clickfill_tui.frame.features.corrections import CorrectionActions, correction_counts, has_corrections
from clickfill_tui.frame.forms import once_collected
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.frame.screen.layout import Fixed, Page, across, down
from clickfill_tui.keys.actions import BrokerAction, Offers
from clickfill_tui.language.spans import Line
from clickfill_tui.language.words import traded_text
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.panels.corrections import CorrectionRequests
from clickfill_tui.settings.preferences import PreferencesFile
from clickfill_tui.viewer.desk import BoardDesk
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Table


class BrokerDesk(BoardDesk):
    """The screen on which a broker enters, amends and cancels its clients' orders."""

    def __init__(self, client: Client, saved: PreferencesFile, palette: Palette, *, read_only: bool) -> None:
        super().__init__(client, saved, palette, read_only=read_only)
        self._orders, blotter, self._account = MyOrders(palette, client), Blotter(palette, client), ""
        requests = CorrectionRequests(palette, client)
        self.offer(self.offers(), ClientDefaultActions(self, blotter).offers())
        self.extend(CorrectionActions(self, blotter, requests, moves_accounts=True))
        self._foreign = ForeignField(self)
        add_client_features(self, blotter, self._foreign)
        self.trade_on_enter(self._orders, self.do_amend)
        self.trade_on_enter(self.stocks, self.do_buy)
        stocks, orders, side = self.stocks, self._orders, Fixed(39)
        self.pages = {
            "orders": Page(
                Phrase("Orders"),
                down((across((stocks, 1), (self.quotes, 1)), 3), (across((orders, 1), (blotter, 1)), 2)),
                stocks,
                down((across((stocks, 1), (self.quotes, side)), 3), (across((orders, 1), (blotter, side)), 2)),
                across((down((stocks, 3), (across((orders, 1), (blotter, 1)), 2)), 130), (self.stock_detail, 69)),
            ),
            **self.pages,
            "blotter": Page(Phrase("Blotter"), blotter, blotter),
            "corrections": Page(Phrase("Corrections"), requests, requests, applies=lambda: has_corrections(client)),
        }

    def status(self) -> Sequence[Line]:
        return [
            count_badge(len(self.client.market.orders), Phrase("{n} resting"), "mine"),
            *super().status(),
            *correction_counts(self.client),
        ]

    def preview(self, width: int) -> Sequence[Line]:
        order = self._orders.chosen()
        if order and (self._orders.lit or order.symbol == self.stocks.cursor):
            return self.wrapped(_("Why hasn't this filled? {why}", why=why_resting(self.client.market, order)))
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

    def offers(self) -> Offers:
        return {
            BrokerAction.BUY: self.do_buy,
            BrokerAction.SELL: self.do_sell,
            BrokerAction.AMEND: self.do_amend,
            BrokerAction.CANCEL: self.do_cancel,
            BrokerAction.CANCEL_ALL: self.do_cancel_all,
        }

    def do_buy(self) -> None:
        self._ticket("buy")

    def do_sell(self) -> None:
        self._ticket("sell")

    def _ticket(self, side: Side) -> None:
        if book := self.selected():
            self.ask(order_ticket(self, book, side, self._account, self._foreign), once_collected(self, self._enter))

    def _enter(self, command: NewOrder) -> None:
        self._account = command.account or ""
        self._foreign.remember(command)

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
            unit = _(self.client.market.books[order.symbol].rules.unit)
            done = _("Cancelled {qty:,} {unit} of {symbol}.", unit=unit, qty=order.open, symbol=order.symbol)
            self.sender.send(Cancel(order.id), done)

    def do_cancel_all(self) -> None:
        def cancel() -> None:
            commands = [Cancel(order) for order in self.client.market.orders]
            self.sender.send_all(commands, _("Cancelled {n} [order|orders].", n=len(commands)))

        if count := len(self.client.market.orders):
            self.confirm(
                _("Cancel all {n} resting [order|orders]?", n=count),
                _("These are all the firm's orders, from every desk."),
                cancel,
            )
        else:
            self.decline(_("No resting orders."))
