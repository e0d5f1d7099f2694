"""Limits on each firm's use of the server."""

from collections import Counter, defaultdict
from datetime import time

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.books import Adjusted, Adjustment, Transfer
from clickfill_protocol.terms.commands import Command, Correct, NewOrder, ReportDefault
from clickfill_protocol.terms.events import CorrectionMade, Defaulted, OrderGone, OrderResting, PhaseChanged
from clickfill_protocol.terms.post_trade import Correction, Default
from clickfill_protocol.terms.records import Actor, Order
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import market_time
from clickfill_protocol.wire.messages import Update
from clickfill_server.reference.settings.fields import ServerLimits

_CORRECTING = (Correct, ReportDefault, Transfer)


class Usage:
    """Today's counts of each firm's resting orders and corrections."""

    def __init__(self, market: Market, limits: ServerLimits) -> None:
        self._limits, midnight = limits, market_time(market.date, time())
        self._resting: defaultdict[str | None, set[int]] = defaultdict(set)
        self._in_stock: Counter[tuple[str | None, str]] = Counter()
        for order in market.orders.values():
            self._rest(order)
        self._corrections: Counter[str | None] = Counter()
        self._corrections.update(c.by for c in market.after.corrections if c.at >= midnight and _is_request(c))
        self._corrections.update(_reporter(default) for default in market.after.defaults if default.at >= midnight)
        transfers = (each for each in market.after.bookkeeping.adjustments if each.kind == "transfer")
        # A transfer is published again whenever a correction changes its cost, and counts once.
        self._transfers: set[tuple[str, str, int]] = set()
        for each in transfers:
            self._transfer(each)

    def check(self, actor: Actor, command: Command) -> None:
        """Refuse a command that would take its firm over a limit."""
        limits, firm = self._limits, actor.firm
        if type(command) is NewOrder and actor.role == "broker":
            if len(self._resting[firm]) >= limits.resting_orders_a_firm:
                raise refusal("firm_limit.orders", limit=limits.resting_orders_a_firm)
            if self._in_stock.get((firm, command.symbol), 0) >= limits.resting_orders_a_stock:
                raise refusal("firm_limit.stock", limit=limits.resting_orders_a_stock, symbol=command.symbol)
        elif type(command) in _CORRECTING and self._corrections[firm] >= limits.corrections_a_day:
            raise refusal("firm_limit.corrections", limit=limits.corrections_a_day)

    def see(self, update: Update) -> None:
        """Update the counts from an update's events."""
        for event in update.events:
            if type(event) is OrderResting:
                self._rest(event.order)
            elif type(event) is OrderGone:
                self._resting[event.order.broker].discard(event.order.id)
                self._in_stock[event.order.broker, event.order.symbol] -= 1
            elif type(event) is CorrectionMade:
                self._corrections[event.correction.by] += _is_request(event.correction)
            elif type(event) is Defaulted:
                self._corrections[_reporter(event.default)] += 1
            elif type(event) is Adjusted and event.adjustment.kind == "transfer":
                self._transfer(event.adjustment)
            elif type(event) is PhaseChanged and event.phase == "closed":
                self._resting.clear()
                self._in_stock.clear()

    def _transfer(self, transfer: Adjustment) -> None:
        if (key := (transfer.dealer, transfer.symbol, transfer.number)) not in self._transfers:
            self._transfers.add(key)
            self._corrections[transfer.dealer] += 1

    def _rest(self, order: Order) -> None:
        if order.id not in (own := self._resting[order.broker]):
            own.add(order.id)
            self._in_stock[order.broker, order.symbol] += 1


def _reporter(default: Default) -> str | None:
    return default.by or default.trade.broker


def _is_request(correction: Correction) -> bool:
    """Return whether a correction is a request, and not the other side's answer to one."""
    return correction.status == "asked" or correction.action in ("account", "error_account")
