"""Where decisions become events. Each is applied as it is written, so the next decision sees it."""

import heapq
from typing import NamedTuple

from clickfill_protocol.events import ClockSet, Event, Interrupted, OrderAccepted, Traded
from clickfill_protocol.market import Market
from clickfill_protocol.messages import Update
from clickfill_protocol.records import Clock, ClockKind, How, Order, Trade
from clickfill_protocol.times import day_prefix


class Deadline(NamedTuple):
    due: int
    # False sorts first: at one instant, requotes come before duties.
    is_duty: bool
    symbol: str

    @property
    def kind(self) -> ClockKind:
        return "duty" if self.is_duty else "requote"


class Ledger:
    def __init__(self, market: Market) -> None:
        self.market = market
        # A heap. A stopped clock's entry stays, and is found to be stale when its time comes.
        self.deadlines: list[Deadline] = []
        # When the server last came back from being down.
        self.back_at = 0
        self._events: list[Event] = []
        self._last_order = self._last_trade = day_prefix(market.date)

    @property
    def next_order_id(self) -> int:
        return self._last_order + 1

    def write(self, event: Event) -> None:
        self._events.append(event)
        self._apply(event)

    def recall(self, update: Update) -> None:
        """Apply what was decided before, without deciding it again."""
        self.market.seq, self.market.at = update.seq, update.at
        for event in update.events:
            self._apply(event)

    def _apply(self, event: Event) -> None:
        self.market.apply_event(event)
        match event:
            case OrderAccepted(order):
                self._last_order = max(self._last_order, order.id)
            case Traded(trade):
                self._last_trade = trade.id
            case Interrupted(until):
                self.back_at = until
            case ClockSet(Clock(missed=False) as clock):
                heapq.heappush(self.deadlines, Deadline(clock.due, clock.kind == "duty", clock.symbol))

    def trade(self, order: Order, dealer: str, price: int, qty: int, how: How) -> None:
        trade = Trade(
            self._last_trade + 1,
            self.market.at,
            order.symbol,
            order.side,
            price,
            qty,
            how=how,
            dealer=dealer,
            broker=order.broker,
            order=order.id,
            ref=order.ref,
            account=order.account,
        )
        self.write(Traded(trade))

    def seal(self) -> Update:
        """End the update in hand. One with no events takes no sequence number."""
        events, self._events = tuple(self._events), []
        if events:
            self.market.seq += 1
        return Update(self.market.seq, self.market.at, events)
