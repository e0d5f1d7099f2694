"""Running a drill's steps on the real engine, and checking whether the trainee passed.

To click is to fill a resting order that no quote reaches. A duty is a dealer's obligation to fill a buy and a sell
whose prices cross.
"""

import random
from collections import defaultdict
from datetime import date
from functools import partial

from clickfill_protocol.terms.commands import Click, Inject, SetQuote
from clickfill_protocol.terms.prices import divide_up, parse_price
from clickfill_protocol.terms.records import OPPOSITE, SIDES, Actor, Instrument, Side
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.scores import Verdict
from clickfill_protocol.terms.times import MINUTE, SECOND
from clickfill_protocol.translation import Language, Phrase, translate
from clickfill_server.engine.opening import opening_snapshot
from clickfill_server.practice.drills.file import TASKS, Check, Drill, Step
from clickfill_server.practice.drills.tasks import Tasks
from clickfill_server.practice.sandbox import made_up_board
from clickfill_server.practice.sandbox.past_days import with_made_up_past
from clickfill_server.practice.sandbox.planted import Planter
from clickfill_server.practice.sandbox.setup import MarketSetup, StockProfile
from clickfill_server.practice.sandbox.simulation import Simulation
from clickfill_server.practice.sandbox.staged_events import SimulatedStock, StagedEvents, inside
from clickfill_server.practice.scorecard import Scorecard

_PLAYER = made_up_board.PLAYER.firm
# The trainee starts just inside the rivals, with room for a duty pair.
_PLAYER_PPM, _RIVAL_PPM = 43_000, 50_000
_CROWD_ORDERS_A_SECOND = 0.04
_PLANTED_SECONDS = 50


class DrillRun(Simulation):
    """The simulated market of one drill. Rivals quote, but leave clicks and duties to a trainee who deals."""

    def __init__(self, drill: Drill, day: date, seed: int, lang: Language = "en") -> None:
        self.drill, self._lang, self._rng = drill, lang, random.Random(f"{seed} drill")
        rng = self._rng
        listings = dict(zip(drill.stocks, rng.sample(made_up_board.listings(rng), len(drill.stocks)), strict=True))
        rivals, instruments, profiles, held = made_up_board.pick_rivals(rng, 2), [], {}, {}
        for key, spec in drill.stocks.items():
            symbol, price = listings[key].symbol, rng.randint(*map(parse_price, spec.price))
            instruments.append(Instrument(symbol, listings[key].name, (_PLAYER, *(r.firm for r in rivals)), price))
            profiles[symbol], held[symbol] = StockProfile(price, _RIVAL_PPM, _CROWD_ORDERS_A_SECOND), spec.inventory
        opening = opening_snapshot(
            day,
            Rulebook(),
            [made_up_board.PLAYER, *rivals],
            instruments,
            lambda firm, x: held[x.symbol] if firm == _PLAYER else 10**6,
        )
        stories = {listings[key].symbol: stock.past for key, stock in drill.stocks.items() if stock.past}
        opening = with_made_up_past(opening, stories, seed)
        super().__init__(MarketSetup(opening, profiles, (_PLAYER,), tuple(profiles), ()), seed, scripted=True)
        self.rivals_click = False
        self.staged_events = StagedEvents(self.scheduler, self.stocks, self.setup, seed, lang)
        self._orders_by_label: dict[str | None, dict[int, int]] = defaultdict(dict)
        self._random_side: Side = rng.choice(SIDES)
        self._first_quotes: dict[str, tuple[int, int]] = {}
        self.trainee, self._task_kinds = made_up_board.PRACTICE_USERS[drill.role], TASKS.get(drill.role, ())
        self._task_count = sum(step.do in self._task_kinds for step in drill.steps)
        self.tasks = Tasks(self.scheduler, self.trainee.firm, lang, self._task_count, self._finish)
        if self._task_kinds:
            self.players = ()
            self.watchers.append(self.tasks.see)
        self.run_until(self.market.opens_at - 28 * MINUTE)
        for stock in self.stocks.values():
            self._set_up(stock)
        self.run_until(self.market.opens_at - drill.before_open * SECOND)
        self.ends = self.market.at + drill.seconds * SECOND
        for step in drill.steps:
            stock = self.stocks[listings[step.stock].symbol]
            self.scheduler.after(rng.uniform(*step.at), partial(self._play_step, step, stock, rng.choice(step.qty)))
        self._finished = False
        self.scheduler.after(drill.seconds, self._finish)

    def _finish(self) -> None:
        self._finished = True
        self.staged_events.inject(Inject("close"))

    def _set_up(self, stock: SimulatedStock) -> None:
        book, price = stock.book, self.setup.characters[stock.book.symbol].price
        if self.players:
            stock.rivals.leave_to(_PLAYER)
        bid, ask = self._first_quotes[book.symbol] = book.rules.quote_around(price, _PLAYER_PPM)
        if self.players and not self.drill.before_open:
            least = book.rules.min_quote
            self.scheduler.send(Actor(_PLAYER, "dealer"), SetQuote(book.symbol, bid, least(bid), ask, least(ask)))
        stock.rivals.quote_all(price, _RIVAL_PPM)
        if self.drill.crowd:
            stock.investors.start()
            stock.rivals.start()

    def _play_step(self, step: Step, stock: SimulatedStock, qty: int) -> None:
        side = (
            self._random_side
            if step.side == "one"
            else OPPOSITE[self._random_side]
            if step.side == "other"
            else step.side
        )
        done = True
        match step.do:
            case "order":
                done = self._order(step, stock, side, qty)
            case "misclick":
                if done := self._order(step, stock, side, qty):
                    self.scheduler.send(
                        Actor(_PLAYER, "dealer"), Click(max(self._orders_by_label[step.label], default=0))
                    )
            case "take":
                self._use_up_quote(stock, side, step.leave)
            case "pair":
                done = self.staged_events.place_pair(stock, self._rng)
            case "news":
                self.staged_events.announce(stock, "good" if side == "buy" else "bad", self._rng)
                stock.fair.jump(self.market.at, self._rng.randint(70_000, 110_000) * (1 if side == "buy" else -1))
                stock.rivals.follow_news()
            case "run":
                self.staged_events.run_away(stock, self._rng)
            case "plant":
                self.tasks.planted[stock.book.symbol] = step.pattern
                Planter(self, stock.book.symbol, self._rng, _PLANTED_SECONDS).plant(step.pattern)
            case _:
                self.tasks.add(step, stock.book, side, qty, partial(self._clients_price, step, stock))
        if not done:
            # The trainee's quote leaves no room for it yet.
            self.scheduler.after(3, partial(self._play_step, step, stock, qty))

    def _order(self, step: Step, stock: SimulatedStock, side: Side, qty: int) -> bool:
        price = self._price(step, stock, side)
        if price and (order := stock.investors.enter(side, price, qty, step.stays)):
            self._orders_by_label[step.label][order] = qty
        return price is not None

    def _clients_price(self, step: Step, stock: SimulatedStock, side: Side) -> int:
        return self._price(step, stock, side) or self._first_quotes[stock.book.symbol][side == "buy"]

    def _price(self, step: Step, stock: SimulatedStock, side: Side) -> int | None:
        """Return the price `step.place` percent of the way across the spread, or None if no order fits inside it."""
        book, bid, ask, room = stock.book, stock.book.best_bid(), stock.book.best_ask(), inside(stock.book)
        if step.stale:
            low, high = self._first_quotes[book.symbol]
        elif bid and ask and room:
            low, high = bid.price, ask.price
        else:
            return None
        away = (high - low) * step.place // 100
        price = book.rules.round_up(low + away) if side == "sell" else book.rules.round_down(high - away)
        if room and not step.stale and 0 < step.place < 100:
            price = min(max(price, room[0]), room[1])
        return price

    def _use_up_quote(self, stock: SimulatedStock, side: Side, leave: int) -> None:
        """Enter an order that fills the quotes ahead of the trainee's, and all but `leave` shares of that one."""
        ahead = 0
        for dealer, shown in stock.book.facing(side):
            if dealer == _PLAYER:
                stock.investors.enter(side, shown.price, ahead + shown.qty - leave, patience_seconds=0)
                return
            ahead += shown.qty

    def verdicts(self, card: Scorecard) -> tuple[Verdict, ...]:
        """Return the outcome of each of the drill's checks."""
        verdicts = []
        for check in self.drill.checks:
            value = self._measure_tasks(check, card) if self._task_kinds else self._measure(check, card)
            within = (check.min is None or value >= check.min) and (check.max is None or value <= check.max)
            verdicts.append(Verdict(check.text.say(self._lang), value, within))
        if not self._finished:
            verdicts.append(Verdict(translate(Phrase("Played to the end"), self._lang), 0, passed=False))
        return tuple(verdicts)

    def _measure_tasks(self, check: Check, card: Scorecard) -> int:
        log, now = self.tasks.log, card.ended or self.market.at
        waits_ms = [(now - e.at) // 1000 if e is self.tasks.current() else e.done_ms or 0 for e in log]
        return {
            "done": 100 * sum(task.done_ms is not None for task in log) // self._task_count,
            "unasked": sum(task.unasked for task in log),
            "slowest": divide_up(max(waits_ms, default=0), 1000),
        }[check.measure]

    def _measure(self, check: Check, card: Scorecard) -> int:
        score, orders = card.score(), self._orders_by_label[check.label]
        filled = sum(trade.qty for trade in card.fills if trade.order in orders)
        return {
            "breaches": score.breaches,
            # Rounded so that neither a little nor nearly all passes for none or all.
            "filled": max(min(1, filled), 100 * filled // max(1, sum(orders.values()))),
            "unquoted": len(card.unquoted),
            "quoted": score.quoted_ppm // 10_000,
            "corrections": len(self.market.after.corrected()),
            "requotes": len(card.reactions["requote"]),
            "duties_met": score.duties_met,
            "spread_earned": score.spread_earned // 100,
            "lowest_position": card.lowest_position,
        }[check.measure]
