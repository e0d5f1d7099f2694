"""One stock's simulated investors, whose brokers enter, amend and cancel their orders.

Most know only the present fair value, and pay only so much over it. Informed ones know what it will be in minutes.
"""

import random
from bisect import bisect
from functools import partial

from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.commands import Amend, Cancel, NewOrder
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import SIDES, Actor, Order, Side
from clickfill_protocol.terms.times import SECOND
from clickfill_server.practice.sandbox.accounts import BROKERS, Account, Accounts
from clickfill_server.practice.sandbox.fair_value import HORIZON, FairValue
from clickfill_server.practice.sandbox.scheduler import Scheduler
from clickfill_server.practice.sandbox.setup import StockProfile

_INFORMED_SHARE = 0.12
# An informed investor wants at least this gain, and spends at most this on one order for each of the stock's dealers.
_INFORMED_MARGIN_PPM, _INFORMED_CENTS = 1000, 750_000_00
# Where a lot costs more than this, investors trade this amount in its place, as an odd lot.
_LOT_CENTS = 250_000_00
# The mean of what an urgent investor will pay over the fair value, in the stock's usual spreads.
_MEAN_WILLINGNESS = 0.7


class Investors:
    """The source of one stock's orders. Without `informed`, as in a drill, nobody knows the future."""

    def __init__(
        self,
        scheduler: Scheduler,
        book: Book,
        profile: StockProfile,
        fair: FairValue,
        rng: random.Random,
        *,
        informed: bool,
        accounts: Accounts,
    ) -> None:
        self._scheduler, self._book, self._profile, self._fair, self._rng = scheduler, book, profile, fair, rng
        self._informed, self._accounts = informed, accounts

    def start(self) -> None:
        """Begin the flow of orders, and have a run of informed ones come just before each quick move."""
        self._await_next()
        now, rng = self._scheduler.market.at, self._rng
        for begins in self._fair.moves:
            seconds = (begins - now) / SECOND - rng.uniform(10, 60)
            for _ in range(rng.randint(2, 4) if seconds > 0 else 0):
                self._scheduler.after(seconds, partial(self._send_informed, self._size(), rng.uniform(20, 60)))
                seconds += rng.uniform(3, 20)

    def enter(
        self,
        side: Side,
        price: int,
        qty: int,
        patience_seconds: float,
        broker: Actor | None = None,
        account: Account | None = None,
    ) -> int | None:
        """Enter an order, to be cancelled if it still rests after that long. Return its id, if it is accepted."""
        symbol = self._book.symbol
        collected = symbol in self._scheduler.market.after.attention.dispositions
        broker, number = account or self._accounts.draw(broker)
        update = self._scheduler.send(broker, NewOrder(symbol, side, price, qty, account=number, collected=collected))
        order = update.accepted_order() if update else None
        if order is not None and order in self._scheduler.market.orders:
            self._scheduler.after(patience_seconds, partial(self._change, broker, Cancel(order)))
        return order

    def adopt(self, order: Order) -> None:
        """Take charge of a resting order that was entered before a restart."""
        cancel = partial(self._change, Actor(order.broker or "", "broker"), Cancel(order.id))
        self._scheduler.after(self._rng.uniform(10, 70), cancel)

    def touch(self, side: Side) -> int | None:
        """Return the best price at which a round lot on this side would fill now."""
        lot, (bid, ask, _, _) = self._book.rules.lot, self._book.front()
        best = ask if side == "buy" else bid
        if not best or best.qty >= lot:
            return best.price if best else None
        return next((shown.price for _, shown in self._book.facing(side) if shown.qty >= lot), None)

    def send_one(self) -> None:
        # Every draw is made whatever the book holds, so that a player's actions never change who comes.
        rng = self._rng
        side, broker, qty = rng.choice(SIDES), rng.choice(BROKERS), self._size()
        urgent, reluctance = rng.random() < (0.7 if qty < 1000 else 0.55), rng.triangular(-0.5, 0.65, 0)
        patience, second_thoughts = rng.uniform(25, 100), rng.random()
        willingness, informed = rng.expovariate(1 / _MEAN_WILLINGNESS), rng.random() < _INFORMED_SHARE
        if informed and self._informed:
            self._send_informed(qty, patience)
            return
        price = self._limit(side, reluctance)
        if urgent and (touch := self.touch(side)):
            worst = self._limit(side, -willingness)
            price = touch if (touch <= worst if side == "buy" else touch >= worst) else price
        order = self.enter(side, price, qty, patience, broker)
        if second_thoughts > 0.3 or order is None or order not in self._scheduler.market.orders:
            return
        if second_thoughts < 0.08 and qty > 1000:
            amend = Amend(order, reduce_by=1000)
        else:
            amend = Amend(order, price=self._limit(side, reluctance - 0.2))
        self._scheduler.after(patience / 2, partial(self._change, broker, amend))

    def _await_next(self) -> None:
        self._scheduler.after(self._rng.expovariate(self._profile.orders_a_second), self._arrive)

    def _arrive(self) -> None:
        self._await_next()
        self.send_one()

    def _send_informed(self, qty: int, patience_seconds: float) -> None:
        """Take every quote that the coming value makes cheap, or else rest an order that loses a dealer money."""
        book, rules, now = self._book, self._book.rules, self._scheduler.market.at
        coming = self._fair.at(now + HORIZON)
        most = self._affordable(_INFORMED_CENTS * len(book.quotes))
        limits: dict[Side, int] = {
            "sell": rules.round_up(coming * (PPM + _INFORMED_MARGIN_PPM) // PPM),
            "buy": max(1, rules.round_down(coming * (PPM - _INFORMED_MARGIN_PPM) // PPM)),
        }
        for side, limit in limits.items():
            cheap = [x for _, x in book.facing(side) if (x.price <= limit if side == "buy" else x.price >= limit)]
            if cheap:
                shown = sum(each.qty for each in cheap)
                self.enter(side, cheap[-1].price, min(shown, most), patience_seconds=1)
                return
        side = "buy" if coming > self._fair.at(now) else "sell"
        self.enter(side, limits[side], qty, patience_seconds)

    def _change(self, broker: Actor, command: Amend | Cancel) -> None:
        if command.order in self._scheduler.market.orders:
            self._scheduler.send(broker, command)

    def _limit(self, side: Side, reluctance: float) -> int:
        """Return a price that asks for this many spreads better than the fair value. A negative one gives some up."""
        away_ppm = round(reluctance * self._profile.spread_ppm)
        fair, rules = self._fair.at(self._scheduler.market.at), self._book.rules
        if side == "sell":
            return rules.round_up(fair * (PPM + away_ppm) // PPM)
        return max(1, rules.round_down(fair * (PPM - away_ppm) // PPM))

    def _size(self) -> int:
        rng, dear = self._rng, self._profile.price >= 100_00
        # The percentage of orders up to each size. This is several times quicker than `rng.choices`.
        lots = (1, 2, 3, 5, 10)[bisect((80, 95) if dear else (50, 75, 88, 97), rng.random() * 100)]
        if self._book.instrument.kind == "gold":
            # The same weight in either unit: a class that began by the tael goes on so.
            return lots * self._book.rules.requote_level
        if rng.random() >= (0.35 if dear else 0.18):
            return min(lots * 1000, self._affordable(lots * _LOT_CENTS))
        odd = rng.choice((1, 2, 10, 50, 100, 200, 300, 500, rng.randint(1, 999), 1000 + rng.randint(1, 999)))
        return min(odd, self._affordable(_LOT_CENTS))

    def _affordable(self, cents: int) -> int:
        """Return about how many shares this amount buys: whole lots, or else an odd lot."""
        rules = self._book.rules
        shares = max(1, cents // rules.amount(self._profile.price, 1))
        return shares - shares % rules.lot or shares
