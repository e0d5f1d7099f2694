"""One stock's simulated dealers. They see the fair value late and with error, manage inventory, and keep the rules."""

import math
import random
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.clicks import guarded_click, plan_click
from clickfill_protocol.rules.plans import edge, total_qty
from clickfill_protocol.terms.commands import Click, FillPair, SetQuote, Withdraw
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import Actor, Clock, Order, Side
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND
from clickfill_server.practice.sandbox.fair_value import FairValue
from clickfill_server.practice.sandbox.scheduler import Scheduler
from clickfill_server.practice.sandbox.setup import StockProfile

_LARGEST_CLICK = 12_000
# A dealer moves its value by this many spreads for each so many minimum quotes that it is long or short, up to a limit.
_LEAN_SPREADS, _LEAN_QUOTES, _MOST_LEAN_SPREADS = 0.1, 4, 0.4
# A competing dealer comes no nearer to its own value than this many spreads.
_LEAST_EDGE_SPREADS = 0.3
# A rival keeps its place in line unless a side is more than this many spreads from where it wants to be.
_SLACK_SPREADS = 0.1


class Style(NamedTuple):
    """How one rival trades. Its width and error are in the stock's usual spreads."""

    width: float
    error: float
    delay_seconds: int
    # Between reviews of its quote, as a multiple of the time between orders.
    review_gaps: float
    # The median time that it takes to click, and the share of clicks that a program makes at once.
    click_seconds: float
    automatic: float = 0
    competes: bool = False


_STYLES = (
    Style(width=1.05, error=0.06, delay_seconds=5, review_gaps=2, click_seconds=5, automatic=0.15, competes=True),
    Style(width=1.15, error=0.1, delay_seconds=20, review_gaps=3.5, click_seconds=10, competes=True),
    Style(width=1.4, error=0.15, delay_seconds=45, review_gaps=5, click_seconds=20),
)
# For a drill or a followed day, whose prices must go where the script says.
_EXACT = Style(width=1.2, error=0, delay_seconds=0, review_gaps=3, click_seconds=10)


@dataclass(slots=True)
class _Rival:
    actor: Actor
    style: Style
    # Its present mistake about the fair value, as a fraction of that value.
    error: float = 0


class Rivals:
    """The dealers of one stock that no person or strategy plays. With `exact`, they know the fair value."""

    def __init__(
        self,
        scheduler: Scheduler,
        book: Book,
        profile: StockProfile,
        fair: FairValue,
        rng: random.Random,
        *,
        exact: bool,
    ) -> None:
        self._scheduler, self._book, self._profile, self._fair, self._rng = scheduler, book, profile, fair, rng
        self._exact, self._spread, self._news_at = exact, profile.spread_ppm / PPM, 0
        first = rng.randrange(len(_STYLES))
        self._rivals = {
            firm: _Rival(Actor(firm, "dealer"), _EXACT if exact else _STYLES[(first + place) % len(_STYLES)])
            for place, firm in enumerate(book.instrument.dealers)
        }
        self._players: list[str] = []
        # Orders that were staged for the players, which the rivals leave alone.
        self.reserved: set[int] = set()

    def start(self) -> None:
        for firm in self._rivals:
            self._await_review(firm)

    def quote_all(self, centre: int | None = None, spread_ppm: int | None = None) -> None:
        for firm in self._rivals:
            self._quote(firm, centre, spread_ppm)

    def leave_to(self, player: str) -> None:
        del self._rivals[player]
        self._players.append(player)

    def hand_over(self, players: tuple[str, ...], spread_ppm: int) -> None:
        """Leave these firms to people, each with the same whole quote. Who is first in line is drawn by lot."""
        book, rules = self._book, self._book.rules
        bid, ask = rules.quote_around(self._fair.at(self._scheduler.market.at), spread_ppm)
        command = SetQuote(book.symbol, bid, rules.min_quote(bid), ask, rules.min_quote(ask))
        for player in self._rng.sample(players, len(players)):
            self.leave_to(player)
            # Withdrawn first, so that no side keeps an earlier place. Resting orders may use a new quote up.
            self._scheduler.send(Actor(player, "dealer"), Withdraw(book.symbol))
            for _ in range(20):
                self._scheduler.send(Actor(player, "dealer"), command)
                quote = book.quotes[player]
                if [side and side.qty for side in (quote.bid, quote.ask)] == [command.bid_qty, command.ask_qty]:
                    break

    def follow_news(self) -> None:
        """Have each rival requote within seconds, knowing all that has happened until now."""
        self._news_at = self._scheduler.market.at
        for firm in self._rivals:
            self._scheduler.after(self._rng.uniform(1, 5), partial(self._quote, firm))

    def keep_back(self, side: Side, price: int, slack: int) -> None:
        """Move any rival that offers an investor on `side` more than `slack` better than this price."""
        for firm in self._rivals:
            shown = self._book.quotes[firm].facing(side)
            if shown and edge(price, side, shown.price) < -slack:
                self._quote_at(firm, side, price, 0)

    def meet(self, side: Side, price: int, qty: int) -> None:
        """Have one rival quote this price to an investor on `side`, for long enough to trade."""
        firm = self._rng.choice(list(self._rivals))
        self._quote_at(firm, side, price, qty)
        self._scheduler.after(self._rng.uniform(2, 8), partial(self._requote, firm))

    def see_clock(self, clock: Clock) -> None:
        if clock.dealer in self._rivals and not clock.missed:
            answer = (
                partial(self._restore, clock.dealer) if clock.kind == "requote" else partial(self._fill_duty, clock)
            )
            self._scheduler.after(self._rng.uniform(2, 12), answer)

    def see_fill(self, dealer: str) -> None:
        """Have a rival whose quote was hit top it up, which sends that side to the back of the line."""
        if dealer in self._rivals and not self._exact:
            self._scheduler.after(self._rng.uniform(1, 5), partial(self._requote, dealer))

    def see_order(self, order: Order) -> None:
        """Have the quickest of the rivals to whom this order looks good click it."""
        waits = [(self._click_wait(x.style), firm) for firm, x in self._rivals.items() if self._pays(x, order)]
        if waits:
            wait, firm = min(waits)
            self._scheduler.after(wait, partial(self._click, firm, order.id))

    def _click_wait(self, style: Style) -> float:
        if self._rng.random() < style.automatic:
            return self._rng.uniform(0.02, 0.15)
        return min(45, style.click_seconds * self._rng.lognormvariate(0, 0.7))

    def _await_review(self, firm: str) -> None:
        seconds = min(300, self._rivals[firm].style.review_gaps / self._profile.orders_a_second)
        self._scheduler.after(self._rng.uniform(0.5, 1.5) * seconds, partial(self._review, firm))

    def _review(self, firm: str) -> None:
        if rival := self._rivals.get(firm):
            self._await_review(firm)
            rival.error = 0.7 * rival.error + 0.7 * self._rng.gauss(0, rival.style.error * self._spread)
            self._requote(firm)

    def _requote(self, firm: str) -> None:
        if not self._has_staged_duty():
            self._quote(firm)

    def _restore(self, firm: str) -> None:
        if (firm, "requote") in self._book.clocks:
            self._quote(firm)

    def _fill_duty(self, clock: Clock) -> None:
        if clock.dealer not in self._rivals or self._book.clocks.get((clock.dealer, "duty")) != clock:
            return
        if not self._has_staged_duty():
            self._restore(clock.dealer)
            self._scheduler.send(self._rivals[clock.dealer].actor, FillPair(self._book.symbol))
            self._scheduler.after(self._rng.uniform(2, 8), partial(self._requote, clock.dealer))
        self._scheduler.after(1, partial(self._fill_duty, clock))

    def _click(self, firm: str, order_id: int) -> None:
        rival, order = self._rivals.get(firm), self._scheduler.market.orders.get(order_id)
        if not rival or not order or not self._pays(rival, order) or self._has_staged_duty():
            return
        try:
            plan = plan_click(self._scheduler.market, firm, Click(order_id))
        except Refusal:
            return
        if total_qty(plan.clicked) <= _LARGEST_CLICK and not any(x.order.id in self.reserved for x in plan.clicked):
            self._scheduler.send(rival.actor, guarded_click(plan))
            self._scheduler.after(self._rng.uniform(1, 4), partial(self._requote, firm))

    def _value(self, rival: _Rival) -> float:
        """Return what a share is worth to this rival: its estimate, less when it is long and more when it is short."""
        seen_at = self._scheduler.market.at - rival.style.delay_seconds * SECOND
        estimate = self._fair.at(seen_at if seen_at > self._news_at else self._news_at)
        if self._exact:
            return estimate
        held, rules = self._book.positions[rival.actor.firm], self._book.rules
        lean = _LEAN_SPREADS * (held.opening - held.shares) / (_LEAN_QUOTES * rules.min_quote(estimate))
        if abs(lean) > _MOST_LEAN_SPREADS:
            lean = math.copysign(_MOST_LEAN_SPREADS, lean)
        return estimate * (1 + rival.error + self._spread * lean)

    def _pays(self, rival: _Rival, order: Order) -> bool:
        value = self._value(rival)
        # Each side of a round trip bears half the tax.
        least = 0 if self._exact else value * self._book.rules.tax_ppm / (2 * PPM)
        return (value - order.price if order.side == "sell" else order.price - value) > least

    def _quote(self, firm: str, centre: int | None = None, spread_ppm: int | None = None) -> None:
        if not (rival := self._rivals.get(firm)):
            return
        book, rules = self._book, self._book.rules
        width_ppm = spread_ppm or round(self._profile.spread_ppm * rival.style.width)
        value = centre or round(self._value(rival))
        bid, ask = rules.quote_around(value, min(rules.max_spread_ppm, width_ppm))
        if rival.style.competes and not centre:
            bid, ask = self._compete(firm, value, bid, ask)
        old, slack = book.quotes[firm], 0 if centre else value * self._spread * _SLACK_SPREADS
        if old.bid and old.ask and abs(old.bid.price - bid) <= slack and abs(old.ask.price - ask) <= slack:
            bid, ask = old.bid.price, old.ask.price
            if old.bid.qty >= book.grid[bid] and old.ask.qty >= book.grid[ask]:
                return
        command = SetQuote(book.symbol, bid, book.grid[bid], ask, book.grid[ask])
        self._scheduler.send(rival.actor, command)

    def _compete(self, firm: str, value: int, bid: int, ask: int) -> tuple[int, int]:
        """Return these prices, each moved to match a better one of another dealer if that still pays."""
        best_bid, best_ask, bidder, asker = self._book.front()
        room = value * self._spread * _LEAST_EDGE_SPREADS
        if best_bid and bidder != firm and bid < best_bid.price <= value - room:
            bid = best_bid.price
        if best_ask and asker != firm and value + room <= best_ask.price < ask:
            ask = best_ask.price
        return bid, ask

    def _quote_at(self, firm: str, side: Side, price: int, qty: int) -> None:
        rules, width = self._book.rules, 1 + price * self._profile.spread_ppm // PPM
        if side == "buy":
            bid, ask = max(rules.round_down(price - width), rules.lowest_bid(price)), price
        else:
            bid, ask = price, min(rules.round_up(price + width), rules.highest_ask(price))
        size = max(qty, rules.min_quote(bid))
        self._scheduler.send(self._rivals[firm].actor, SetQuote(self._book.symbol, bid, size, ask, size))

    def _has_staged_duty(self) -> bool:
        """Return whether a player has a staged duty to fill, which a rival's quote or click could take away."""
        if not self.reserved:
            return False
        self.reserved &= self._scheduler.market.orders.keys()
        clocks = (self._book.clocks.get((player, "duty")) for player in self._players)
        return bool(self.reserved) and any(clock and not clock.missed for clock in clocks)
