"""One stock's investors, whose brokers enter, amend and cancel orders around its fair value."""

import random
from functools import partial

from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.commands import Amend, Cancel, NewOrder
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import SIDES, Actor, Side
from clickfill_server.practice.sandbox.agenda import Scheduler
from clickfill_server.practice.sandbox.fair_value import Value
from clickfill_server.practice.sandbox.setup import StockProfile

BROKERS = tuple(Actor(f"SIM{number}", "broker") for number in range(1, 7))


class Investors:
    def __init__(self, agenda: Scheduler, book: Book, character: StockProfile, fair: Value, rng: random.Random) -> None:
        self._agenda, self._book, self._character, self._fair, self._rng = agenda, book, character, fair, rng

    def start(self) -> None:
        self._agenda.after(self._rng.expovariate(self._character.orders_a_second), self._arrive)

    def enter(
        self, side: Side, price: int, qty: int, patience_seconds: float, broker: Actor = BROKERS[0]
    ) -> int | None:
        """Enter an order, to be cancelled if it still rests after that long. Gives its id, if accepted."""
        symbol = self._book.symbol
        collected = symbol in self._agenda.market.after.attention.dispositions
        update = self._agenda.send(broker, NewOrder(symbol, side, price, qty, collected=collected))
        order = update.accepted_order() if update else None
        if order is not None and order in self._agenda.market.orders:
            self._agenda.after(patience_seconds, partial(self._change, broker, Cancel(order)))
        return order

    def touch(self, side: Side) -> int | None:
        """The best price at which a round lot on this side would fill now."""
        lot = self._book.rules.lot
        return next((shown.price for _, shown in self._book.facing(side) if shown.qty >= lot), None)

    def _arrive(self) -> None:
        self.start()
        self.send_one()

    def send_one(self) -> None:
        # Every draw is made whatever the book holds, so that the player's actions never shift the sequence.
        rng = self._rng
        side, broker, qty = rng.choice(SIDES), rng.choice(BROKERS), self._size()
        urgent, reluctance = rng.random() < (0.6 if qty < 1000 else 0.3), rng.triangular(-0.45, 0.8, 0.1)
        patience, second_thoughts = rng.uniform(25, 100), rng.random()
        price = (urgent and self.touch(side)) or self._limit(side, reluctance)
        order = self.enter(side, price, qty, patience, broker)
        if order is None or second_thoughts > 0.3:
            return
        if second_thoughts < 0.08 and qty > 1000:
            amend = Amend(order, reduce_by=1000)
        else:
            amend = Amend(order, price=self._limit(side, reluctance - 0.25))
        self._agenda.after(patience / 2, partial(self._change, broker, amend))

    def _change(self, broker: Actor, command: Amend | Cancel) -> None:
        if command.order in self._agenda.market.orders:
            self._agenda.send(broker, command)

    def _limit(self, side: Side, reluctance: float) -> int:
        """A price that asks for this many spreads better than fair value; a negative number gives some up."""
        away_ppm = round(reluctance * self._character.spread_ppm)
        fair, rules = self._fair.at(self._agenda.market.at), self._book.rules
        if side == "sell":
            return rules.round_up(fair * (PPM + away_ppm) // PPM)
        return max(1, rules.round_down(fair * (PPM - away_ppm) // PPM))

    def _size(self) -> int:
        rng, dear = self._rng, self._character.price >= 100_00
        lots = rng.choices((1, 2, 3, 5, 10), weights=(80, 15, 5, 0, 0) if dear else (50, 25, 13, 9, 3))[0]
        odd = rng.choice((1, 2, 10, 50, 100, 200, 300, 500, rng.randint(1, 999), 1000 + rng.randint(1, 999)))
        if self._book.instrument.kind == "gold":
            # The same weight in either unit: a class that began by the tael goes on so.
            return lots * self._book.rules.requote_level
        return odd if rng.random() < (0.35 if dear else 0.18) else lots * 1000
