"""Limits on clients' orders: foreign holding caps, and the amounts that a broker sets for itself.

Foreign room is what foreign investors may still buy. The engine and the broker's ticket both use these checks.
"""

from collections import Counter
from collections.abc import Iterable

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.orders import quotes_filled
from clickfill_protocol.terms.clients import BrokerLimit, ForeignRoomSet
from clickfill_protocol.terms.events import CorrectionMade, Event, OrderGone, OrderResting, PhaseChanged, Traded
from clickfill_protocol.terms.prices import format_amount
from clickfill_protocol.terms.records import Order, Side, Trade
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.times import day_prefix


def check_room(market: Market, symbol: str, qty: int) -> None:
    """Check that foreign investors may still buy this many shares."""
    left = market.after.clients.foreign_room.get(symbol)
    if left is not None and qty > max(0, left):
        raise refusal("foreign_cap", symbol=symbol, qty=qty, left=max(0, left), unit=market.rules_of(symbol).unit)


def room_taken(market: Market, order: Order) -> int:
    """Return the foreign room that an order uses. An amendment uses none, and a reduction gives some back."""
    if not (order.foreign and order.side == "buy"):
        return 0
    before = market.orders.get(order.id)
    return order.open - (before.open if before else 0)


def room_after(market: Market, symbol: str, given_back: int) -> ForeignRoomSet | None:
    """Return the event for a change in foreign room, or None if there is no change or no cap."""
    left = market.after.clients.foreign_room.get(symbol)
    return ForeignRoomSet(symbol, left + given_back) if given_back and left is not None else None


class DayAmounts:
    """Each broker's buys and sells today: its fills as corrected, and its resting orders at their limits.

    The totals are counted from the market once, and `see` must then get every event. So nothing need be kept until
    a broker has a limit, and a limit set at noon, or a restart, still counts the morning.
    """

    def __init__(self, market: Market) -> None:
        self._market, self._today = market, day_prefix(market.date)
        self._totals: Counter[tuple[str | None, Side]] = Counter()
        self._resting: dict[int, Order] = {}
        for order in market.orders.values():
            self._rest(order)
        for trade in market.effective_fills():
            self._count(trade, 1)

    def of(self, broker: str | None, side: Side) -> int:
        return self._totals[broker, side]

    def see(self, events: Iterable[Event]) -> None:
        for event in events:
            if type(event) is OrderResting:
                self._rest(event.order)
            elif type(event) is OrderGone:
                self._remove(event.order.id)
            elif type(event) is Traded:
                self._count(event.trade, 1)
            elif type(event) is CorrectionMade and event.correction.status == "done":
                self._count(event.correction.before, -1)
                self._count(event.correction.after, 1)
            elif type(event) is PhaseChanged and event.phase == "closed":
                for order in list(self._resting):
                    self._remove(order)

    def _rest(self, order: Order) -> None:
        self._remove(order.id)
        self._resting[order.id] = order
        self._totals[order.broker, order.side] += _open_amount(self._market, order)

    def _remove(self, order_id: int) -> None:
        if order := self._resting.pop(order_id, None):
            self._totals[order.broker, order.side] -= _open_amount(self._market, order)

    def _count(self, trade: Trade | None, times: int) -> None:
        # A negotiated trade is the dealer's report, and no order of the broker's.
        if trade and trade.id > self._today and not trade.deal:
            amount = self._market.rules_of(trade.symbol).amount(trade.price, trade.qty)
            self._totals[trade.broker, trade.side] += times * amount


def broker_limits_passed(market: Market, order: Order, day_amount: int) -> dict[BrokerLimit, Refusal]:
    """Return each of the broker's limits that an order exceeds, with the refusal that it gets unless approved.

    `day_amount` is the broker's so far, on the order's side.
    """
    passed: dict[BrokerLimit, Refusal] = {}
    if not (limits := market.after.clients.limits.get(order.broker or "")):
        return passed
    book, before = market.books[order.symbol], market.orders.get(order.id)
    # A sale priced under the bid is worth what it fetches.
    gained = sum(max(0, shown.price - order.price) * qty for _, shown, qty in quotes_filled(book, order))
    amount = _open_amount(market, order) + book.rules.amount(gained, 1)
    added = amount - (_open_amount(market, before) if before else 0)
    # A step back towards a limit always passes.
    if added <= 0:
        return passed
    if (limit := limits.max_order_amount) and amount > limit:
        shown = {"amount": format_amount(amount), "limit": format_amount(limit)}
        passed["order_amount"] = refusal("over_limit.order_amount", **shown)
    if (limit := limits.for_the_day(order.side)) and day_amount + added > limit:
        shown = {"amount": format_amount(day_amount + added), "limit": format_amount(limit)}
        passed["day_amount"] = refusal(f"over_limit.day_{order.side}s", **shown)
    return passed


def _open_amount(market: Market, order: Order) -> int:
    return market.books[order.symbol].rules.amount(order.price, order.open)
