"""Brokers' commands, and the automatic fill of an order that reaches a quote."""

from msgspec.structs import replace

from clickfill_protocol.rules.orders import amended, entered, own_order, takes
from clickfill_protocol.terms.commands import Amend, Cancel, NewOrder
from clickfill_protocol.terms.records import Actor, Order
from clickfill_server.engine.across_days.client_orders import accept_if_within
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.obligations import review, review_duty


@handles(NewOrder, "broker")
def enter(ledger: Ledger, broker: Actor, command: NewOrder) -> None:
    _place(ledger, entered(ledger.market, broker.firm, command, ledger.next_order_id), command.approved)


@handles(Amend, "broker")
def amend(ledger: Ledger, broker: Actor, command: Amend) -> None:
    # Even a reduction can fill: it may turn a round lot into an odd one that a small quote can serve.
    _place(ledger, amended(ledger.market, broker.firm, command), command.approved)


@handles(Cancel, "broker")
def cancel(ledger: Ledger, broker: Actor, command: Cancel) -> None:
    order = own_order(ledger.market, broker.firm, command.order)
    ledger.remove(order, "cancelled")
    review_duty(ledger, ledger.market.books[order.symbol])


def _place(ledger: Ledger, order: Order, approved: bool) -> None:
    market = ledger.market
    book = market.books[order.symbol]
    if order.foreign or order.broker in market.after.clients.limits:
        accept_if_within(ledger, order, approved)
    else:
        ledger.accept(order)
    if not (taken := takes(book, order)):
        ledger.rest(order)
        review_duty(ledger, book)
        return
    dealers, left = [], order.open
    for dealer, shown, qty in taken:
        ledger.trade(order, dealer, shown.price, qty, "auto")
        ledger.post(book, dealer, book.quotes[dealer].with_facing(order.side, shown.price, shown.qty - qty, shown.rank))
        left -= qty
        dealers.append(dealer)
    if left:
        ledger.rest(replace(order, open=left))
    elif rested := market.orders.get(order.id):
        ledger.remove(rested, "filled")
    review(ledger, book, dealers)
