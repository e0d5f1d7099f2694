"""Brokers' commands, and the automatic fill of an order that reaches a quote."""

from msgspec.structs import replace

from clickfill_protocol.commands import Amend, Cancel, NewOrder
from clickfill_protocol.events import OrderAccepted, OrderGone, OrderResting, Quoted
from clickfill_protocol.ordering import amended, entered, own_order, takes
from clickfill_protocol.records import Order
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.obligations import review


def enter(ledger: Ledger, broker: str, command: NewOrder) -> None:
    _place(ledger, entered(ledger.market, broker, command, ledger.next_order_id))


def amend(ledger: Ledger, broker: str, command: Amend) -> None:
    # Even a reduction can fill: it may turn a round lot into an odd one that a small quote can serve.
    _place(ledger, amended(ledger.market, broker, command))


def cancel(ledger: Ledger, broker: str, command: Cancel) -> None:
    order = own_order(ledger.market, broker, command.order)
    ledger.write(OrderGone(order, "cancelled"))
    review(ledger, ledger.market.books[order.symbol])


def _place(ledger: Ledger, order: Order) -> None:
    book = ledger.market.books[order.symbol]
    ledger.write(OrderAccepted(order))
    for dealer, shown, qty in takes(book, order):
        ledger.trade(order, dealer, shown.price, qty, "auto")
        left = book.quotes[dealer].with_facing(order.side, shown.price, shown.qty - qty, shown.rank)
        ledger.write(Quoted(book.symbol, dealer, left))
        order = replace(order, open=order.open - qty)
    if order.open:
        ledger.write(OrderResting(order))
    elif rested := ledger.market.orders.get(order.id):
        ledger.write(OrderGone(rested, "filled"))
    review(ledger, book)
