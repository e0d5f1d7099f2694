"""Brokers' commands: entering, amending and cancelling orders, and setting their own limits.

An order that reaches a quote fills at once. Foreign room is how many more shares foreign investors may buy.
"""

from msgspec.structs import asdict, replace

from clickfill_protocol.rules.clients.limits import DayAmounts, broker_limits_passed, check_room, room_taken
from clickfill_protocol.rules.orders import amended_order, order_for, own_order, quotes_filled
from clickfill_protocol.terms.clients import BrokerApproved, BrokerLimits, BrokerLimitsSet, SetBrokerLimits
from clickfill_protocol.terms.commands import Amend, Cancel, NewOrder
from clickfill_protocol.terms.records import Actor, Order
from clickfill_server.engine.ledger import Ledger, handles
from clickfill_server.engine.matching.obligations import review, review_duty


@handles(SetBrokerLimits, "broker")
def set_limits(ledger: Ledger, broker: Actor, command: SetBrokerLimits) -> None:
    before = ledger.market.after.clients.limits.get(broker.firm, BrokerLimits())
    changes = {name: value for name, value in asdict(command).items() if value is not None}
    ledger.write(BrokerLimitsSet(broker.firm, replace(before, **changes)))


def _accept_within_limits(ledger: Ledger, order: Order, approved: bool) -> None:
    """Accept an order if foreign room and the broker's limits allow it. Orders subject to neither skip this.

    Foreign room is checked first, so that nobody is asked to approve an order that would be refused.
    """
    market, broker = ledger.market, order.broker or ""
    check_room(market, order.symbol, taken := room_taken(market, order))
    passed = broker_limits_passed(market, order, _day_amount(ledger, order))
    if passed and not approved:
        raise next(iter(passed.values()))
    ledger.accept(order)
    ledger.add_foreign_room(order.symbol, -taken)
    if passed:
        ledger.write(BrokerApproved(broker, order.id, tuple(passed)))


def _day_amount(ledger: Ledger, order: Order) -> int:
    limits = ledger.market.after.clients.limits.get(order.broker or "")
    if not limits or not limits.for_the_day(order.side):
        return 0
    ledger.day_amounts = ledger.day_amounts or DayAmounts(ledger.market)
    return ledger.day_amounts.of(order.broker, order.side)


@handles(NewOrder, "broker")
def enter(ledger: Ledger, broker: Actor, command: NewOrder) -> None:
    _place(ledger, order_for(ledger.market, broker.firm, command, ledger.next_order_id), command.approved)


@handles(Amend, "broker")
def amend(ledger: Ledger, broker: Actor, command: Amend) -> None:
    # Even a reduction can fill: it may turn a round lot into an odd one that a small quote can serve.
    _place(ledger, amended_order(ledger.market, broker.firm, command), command.approved)


@handles(Cancel, "broker")
def cancel(ledger: Ledger, broker: Actor, command: Cancel) -> None:
    order = own_order(ledger.market, broker.firm, command.order)
    ledger.remove(order, "cancelled")
    review_duty(ledger, ledger.market.books[order.symbol])


def _place(ledger: Ledger, order: Order, approved: bool) -> None:
    """Accept an order, fill it against the quotes that it reaches, and rest the remainder in the book."""
    market = ledger.market
    book = market.books[order.symbol]
    if order.foreign or order.broker in market.after.clients.limits:
        _accept_within_limits(ledger, order, approved)
    else:
        ledger.accept(order)
    if not (taken := quotes_filled(book, order)):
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
