"""One stock's simulated dealers. They quote around fair value, click what pays, and keep every rule."""

import random
from functools import partial

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.clicks import guarded_click, plan_click
from clickfill_protocol.rules.plans import edge, total_qty
from clickfill_protocol.terms.commands import Click, FillPair, SetQuote
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import Actor, Clock, Order, Side
from clickfill_protocol.terms.refusals import Refusal
from clickfill_server.practice.sandbox.agenda import Scheduler
from clickfill_server.practice.sandbox.fair_value import Value
from clickfill_server.practice.sandbox.setup import StockProfile

_LARGEST_CLICK = 12_000


class Rivals:
    def __init__(self, agenda: Scheduler, book: Book, character: StockProfile, fair: Value, rng: random.Random) -> None:
        self._agenda, self._book, self._character, self._fair, self._rng = agenda, book, character, fair, rng
        self._firms = list(book.instrument.dealers)
        self._players: list[str] = []

    def start(self) -> None:
        self._agenda.after(self._rng.uniform(0.5, 1.5) * min(240, 1.5 / self._character.orders_a_second), self._review)

    def quote_all(self, centre: int | None = None, spread_ppm: int | None = None) -> None:
        for firm in self._firms:
            self._quote(firm, centre, spread_ppm)

    def leave_to(self, player: str) -> None:
        self._firms.remove(player)
        self._players.append(player)

    def hand_over(self, player: str) -> None:
        """Leave this firm to a person, with a whole quote and so no clock running."""
        self.leave_to(player)
        for _ in range(20):
            self._quote(player, None, self._character.spread_ppm, lots=2)
            if (player, "requote") not in self._book.clocks:
                break

    def follow_news(self) -> None:
        for firm in self._firms:
            self._agenda.after(self._rng.uniform(1, 5), partial(self._quote, firm))

    def keep_back(self, side: Side, price: int, slack: int) -> None:
        """No rival is left offering an investor on `side` more than `slack` better than this price."""
        for firm in self._firms:
            shown = self._book.quotes[firm].facing(side)
            if shown and edge(price, side, shown.price) < -slack:
                self._quote_at(firm, side, price, 0)

    def meet(self, side: Side, price: int, qty: int) -> None:
        """One rival quotes this price to an investor on `side`, for long enough to trade."""
        firm = self._rng.choice(self._firms)
        self._quote_at(firm, side, price, qty)
        self._agenda.after(self._rng.uniform(2, 8), partial(self._follow_later, firm))

    def see_clock(self, clock: Clock) -> None:
        if clock.dealer not in self._firms or clock.missed:
            return
        if clock.kind == "requote":
            self._agenda.after(self._rng.uniform(2, 15), partial(self._restore, clock.dealer))
        else:
            # A person gets most of the minute to fill it first.
            wait = self._rng.uniform(45, 52) if self._players else self._rng.uniform(2, 12)
            self._agenda.after(wait, partial(self._fill_duty, clock))

    def see_order(self, order: Order) -> None:
        if self._edge(order) > 0:
            wait = self._rng.uniform(18, 50) if self._players else self._rng.uniform(2, 20)
            self._agenda.after(wait, partial(self._click, order.id))

    def _review(self) -> None:
        self.start()
        fair = self._fair.at(self._agenda.market.at)
        for firm in self._firms:
            bid, ask = self._book.quotes[firm].bid, self._book.quotes[firm].ask
            if bid and ask and 3 * abs(bid.price + ask.price - 2 * fair) > ask.price - bid.price:
                self._follow(firm)
        self._follow(self._rng.choice(self._firms))

    def _follow(self, firm: str) -> None:
        if not self._player_has_duty():
            self._quote(firm)

    def _restore(self, firm: str) -> None:
        if firm in self._firms and (firm, "requote") in self._book.clocks:
            self._quote(firm)

    def _fill_duty(self, clock: Clock) -> None:
        if clock.dealer not in self._firms or self._book.clocks.get((clock.dealer, "duty")) != clock:
            return
        self._restore(clock.dealer)
        self._agenda.send(Actor(clock.dealer, "dealer"), FillPair(self._book.symbol))
        self._agenda.after(0.2, partial(self._fill_duty, clock))
        self._agenda.after(self._rng.uniform(2, 8), partial(self._follow_later, clock.dealer))

    def _click(self, order_id: int) -> None:
        firm, order = self._rng.choice(self._firms), self._agenda.market.orders.get(order_id)
        if not order or self._edge(order) <= 0 or self._player_has_duty():
            return
        try:
            plan = plan_click(self._agenda.market, firm, Click(order_id))
        except Refusal:
            return
        if total_qty(plan.clicked) <= _LARGEST_CLICK:
            self._agenda.send(Actor(firm, "dealer"), guarded_click(plan))
            self._agenda.after(self._rng.uniform(2, 8), partial(self._follow_later, firm))

    def _follow_later(self, firm: str) -> None:
        if firm in self._firms:
            self._follow(firm)

    def _quote(self, firm: str, centre: int | None = None, spread_ppm: int | None = None, lots: int = 0) -> None:
        rng, rules = self._rng, self._book.rules
        width_ppm = spread_ppm or min(rules.max_spread_ppm, round(self._character.spread_ppm * rng.uniform(1, 1.5)))
        if centre is None:
            # A dealer that has been buying leans its quote down, and one that has been selling leans up.
            held = self._book.positions[firm]
            lean = max(-1, min(1, 4 * (held.opening - held.shares) / max(1, held.opening)))
            skew_ppm = round(width_ppm * (0.15 * lean + rng.uniform(-0.06, 0.06)))
            centre = self._fair.at(self._agenda.market.at) * (PPM + skew_ppm) // PPM
        bid, ask = rules.quote_around(centre, width_ppm)
        lots = lots or rng.choices((1, 2, 3), weights=(75, 18, 7))[0]
        command = SetQuote(self._book.symbol, bid, lots * rules.min_quote(bid), ask, lots * rules.min_quote(ask))
        self._agenda.send(Actor(firm, "dealer"), command)

    def _quote_at(self, firm: str, side: Side, price: int, qty: int) -> None:
        rules, width = self._book.rules, 1 + price * self._character.spread_ppm // PPM
        if side == "buy":
            bid, ask = max(rules.round_down(price - width), rules.lowest_bid(price)), price
        else:
            bid, ask = price, min(rules.round_up(price + width), rules.highest_ask(price))
        size = max(qty, rules.min_quote(bid))
        self._agenda.send(Actor(firm, "dealer"), SetQuote(self._book.symbol, bid, size, ask, size))

    def _edge(self, order: Order) -> int:
        return edge(self._fair.at(self._agenda.market.at), order.side, order.price)

    def _player_has_duty(self) -> bool:
        """While so, rivals hold still, since a new quote or a click could take the pair away."""
        return any((player, "duty") in self._book.clocks for player in self._players)
