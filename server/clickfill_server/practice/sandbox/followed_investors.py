"""The investors of a stock that follows a real day (`--follow`)."""

import random
from functools import partial

from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import SIDES
from clickfill_protocol.terms.times import SECOND
from clickfill_server.practice.sandbox.accounts import BROKERS
from clickfill_server.practice.sandbox.fair_value import FollowedValue
from clickfill_server.practice.sandbox.followed_path import FollowedPath, PlannedTrade
from clickfill_server.practice.sandbox.scheduler import Scheduler
from clickfill_server.practice.sandbox.staged_events import SimulatedStock

# How far from its price on the path an order may fill.
_SLACK_PPM = 4000
# By then every rival has had its turn to click.
_OVERDUE_SECONDS = 55


class FollowedInvestors:
    """The sender of the orders that make the trades planned by a `FollowedPath`."""

    def __init__(
        self, scheduler: Scheduler, stock: SimulatedStock, value: FollowedValue, path: FollowedPath, rng: random.Random
    ) -> None:
        self._scheduler, self._stock, self._value, self._rng = scheduler, stock, value, rng
        self._path, self._trades = path, path.trades()

    def start(self) -> None:
        self._value.begins = self._scheduler.market.at
        self._stock.rivals.follow_news()
        self._schedule_next()

    def _schedule_next(self) -> None:
        if trade := next(self._trades, None):
            value = self._value
            due = value.begins + (value.ends - value.begins) * trade.along // PPM
            self._scheduler.after(max(0, due - self._scheduler.market.at) / SECOND, partial(self._send, trade))

    def _send(self, trade: PlannedTrade) -> None:
        self._schedule_next()
        stock, side, broker = self._stock, trade.side, self._rng.choice(BROKERS)
        price = stock.book.rules.round_up(self._value.moved(trade.price))
        slack = 0 if trade.exact else price * _SLACK_PPM // PPM
        stock.rivals.keep_back(side, price, slack)
        if trade.exact:
            stock.rivals.meet(side, price, trade.qty)
        elif (touch := stock.investors.touch(side)) and abs(touch - price) <= slack and self._in_days_range(touch):
            price = touch
        order = stock.investors.enter(side, price, trade.qty, 2 * _OVERDUE_SECONDS, broker)
        if order in self._scheduler.market.orders:
            self._scheduler.after(_OVERDUE_SECONDS, partial(self._have_rivals_fill, order))
        self._maybe_enter_distant_order(trade)

    def _in_days_range(self, price: int) -> bool:
        day = self._path.day
        return self._value.moved(day.low) <= price <= self._value.moved(day.high)

    def _have_rivals_fill(self, order_id: int) -> None:
        if order := self._scheduler.market.orders.get(order_id):
            self._stock.rivals.meet(order.side, order.price, order.open)

    def _maybe_enter_distant_order(self, beside: PlannedTrade) -> None:
        """Sometimes enter an order that asks too much, so that not every resting order is worth filling."""
        rng, rules = self._rng, self._stock.book.rules
        side, away_ppm = rng.choice(SIDES), self._path.spread_ppm * rng.randint(15, 80) // 100
        wanted, patience = rng.random() < 0.2, rng.uniform(25, 100)
        fair = self._value.at(self._scheduler.market.at)
        if wanted and beside.qty >= rules.lot and self._in_days_range(fair):
            high, low = rules.round_up(fair * (PPM + away_ppm) // PPM), rules.round_down(fair * (PPM - away_ppm) // PPM)
            self._stock.investors.enter(side, high if side == "sell" else low, rules.lot, patience)
