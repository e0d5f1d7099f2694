"""Limits that a broker sets on its own orders."""

from typing import Literal

from clickfill_protocol.terms.bases import BaseCommand, BaseEvent, Cap
from clickfill_protocol.terms.records import Record, Side

BrokerLimit = Literal["order_amount", "day_amount"]


class SetBrokerLimits(BaseCommand, frozen=True, tag="broker_limits"):
    """Change the firm's own limits. 0 turns one off, and one left out stays as it is."""

    max_order_amount: Cap | None = None
    max_day_buys: Cap | None = None
    max_day_sells: Cap | None = None


class BrokerLimits(Record, frozen=True):
    """Amounts. 0 is off."""

    max_order_amount: int = 0
    max_day_buys: int = 0
    max_day_sells: int = 0

    def for_the_day(self, side: Side) -> int:
        return self.max_day_buys if side == "buy" else self.max_day_sells


class BrokerLimitsSet(BaseEvent, frozen=True, tag="broker_limits_set"):
    broker: str
    limits: BrokerLimits


class BrokerApproved(BaseEvent, frozen=True, tag="broker_approved"):
    """The broker confirmed an order, or an amendment, that goes past these limits of its own."""

    broker: str
    order: int
    limits: tuple[BrokerLimit, ...]
