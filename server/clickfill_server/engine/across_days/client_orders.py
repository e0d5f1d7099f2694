"""What a foreign holding cap, and a broker's own limits, do to an order. Other orders never come here."""

from msgspec.structs import asdict, replace

from clickfill_protocol.rules.across_days.foreign_caps import check_room, room_taken
from clickfill_protocol.rules.broker_limits import DayAmounts, broker_limits_passed
from clickfill_protocol.terms.across_days.broker_limits import (
    BrokerApproved,
    BrokerLimits,
    BrokerLimitsSet,
    SetBrokerLimits,
)
from clickfill_protocol.terms.records import Actor, Order
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger


@handles(SetBrokerLimits, "broker")
def set_limits(ledger: Ledger, broker: Actor, command: SetBrokerLimits) -> None:
    before = ledger.market.after.clients.limits.get(broker.firm, BrokerLimits())
    changes = {name: value for name, value in asdict(command).items() if value is not None}
    ledger.write(BrokerLimitsSet(broker.firm, replace(before, **changes)))


def accept_if_within(ledger: Ledger, order: Order, approved: bool) -> None:
    """The cap comes first, so that nobody is asked to approve an order that cannot go."""
    market, broker = ledger.market, order.broker or ""
    check_room(market, order.symbol, taken := room_taken(market, order))
    passed = broker_limits_passed(market, order, _day_amount(ledger, order))
    if passed and not approved:
        raise next(iter(passed.values()))
    ledger.accept(order)
    ledger.give_room(order.symbol, -taken)
    if passed:
        ledger.write(BrokerApproved(broker, order.id, tuple(passed)))


def _day_amount(ledger: Ledger, order: Order) -> int:
    limits = ledger.market.after.clients.limits.get(order.broker or "")
    if not limits or not limits.for_the_day(order.side):
        return 0
    ledger.day_amounts = ledger.day_amounts or DayAmounts(ledger.market)
    return ledger.day_amounts.of(order.broker, order.side)
