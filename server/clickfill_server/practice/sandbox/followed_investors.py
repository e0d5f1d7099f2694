"""One stock's investors on a followed day: they send the orders that its course needs."""

import random
from functools import partial

from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import SIDES
from clickfill_protocol.terms.times import SECOND
from clickfill_server.practice.sandbox.agenda import Scheduler
from clickfill_server.practice.sandbox.fair_value import FollowedValue
from clickfill_server.practice.sandbox.followed_path import FollowedPath, PlannedTrade
from clickfill_server.practice.sandbox.investors import BROKERS
from clickfill_server.practice.sandbox.staged_events import SimulatedStock

# How far from its price on the course an order may fill.
_SLACK_PPM = 4000
# By then every rival has had its turn to click.
_OVERDUE_SECONDS = 55


class FollowedInvestors:
    def __init__(
        self, agenda: Scheduler, stage: SimulatedStock, value: FollowedValue, course: FollowedPath, rng: random.Random
    ) -> None:
        self._agenda, self._stage, self._value, self._rng = agenda, stage, value, rng
        self._course, self._prints = course, course.prints()

    def start(self) -> None:
        self._value.begins = self._agenda.market.at
        self._stage.rivals.follow_news()
        self._await_next()

    def _await_next(self) -> None:
        if coming := next(self._prints, None):
            value = self._value
            due = value.begins + (value.ends - value.begins) * coming.along // PPM
            self._agenda.after(max(0, due - self._agenda.market.at) / SECOND, partial(self._send, coming))

    def _send(self, coming: PlannedTrade) -> None:
        self._await_next()
        stage, side, broker = self._stage, coming.side, self._rng.choice(BROKERS)
        price = stage.book.rules.round_up(self._value.moved(coming.price))
        slack = 0 if coming.exact else price * _SLACK_PPM // PPM
        stage.rivals.keep_back(side, price, slack)
        if coming.exact:
            stage.rivals.meet(side, price, coming.qty)
        elif (touch := stage.investors.touch(side)) and abs(touch - price) <= slack and self._allows(touch):
            price = touch
        order = stage.investors.enter(side, price, coming.qty, 2 * _OVERDUE_SECONDS, broker)
        if order in self._agenda.market.orders:
            self._agenda.after(_OVERDUE_SECONDS, partial(self._chase, order))
        self._haggle(coming)

    def _allows(self, price: int) -> bool:
        day = self._course.day
        return self._value.moved(day.low) <= price <= self._value.moved(day.high)

    def _chase(self, order_id: int) -> None:
        if order := self._agenda.market.orders.get(order_id):
            self._stage.rivals.meet(order.side, order.price, order.open)

    def _haggle(self, beside: PlannedTrade) -> None:
        """Now and then an order that asks too much, so that not every resting order is worth a click."""
        rng, rules = self._rng, self._stage.book.rules
        side, away_ppm = rng.choice(SIDES), self._course.spread_ppm * rng.randint(15, 80) // 100
        wanted, patience = rng.random() < 0.2, rng.uniform(25, 100)
        fair = self._value.at(self._agenda.market.at)
        if wanted and beside.qty >= rules.lot and self._allows(fair):
            high, low = rules.round_up(fair * (PPM + away_ppm) // PPM), rules.round_down(fair * (PPM - away_ppm) // PPM)
            self._stage.investors.enter(side, high if side == "sell" else low, rules.lot, patience)
