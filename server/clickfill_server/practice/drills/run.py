"""Playing a drill's steps on the real engine, and judging what happened."""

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
from clickfill_server.engine.opening import opening_snapshot
from clickfill_server.practice.drills.file import TASKS, Check, Drill, Step
from clickfill_server.practice.drills.tasks import Tasks
from clickfill_server.practice.sandbox import made_up_board
from clickfill_server.practice.sandbox.past_days import with_made_up_past
from clickfill_server.practice.sandbox.setup import MarketSetup, StockProfile
from clickfill_server.practice.sandbox.simulation import Simulation
from clickfill_server.practice.sandbox.staged_events import SimulatedStock, StagedEvents, inside
from clickfill_server.practice.scorecard import Scorecard

_PLAYER = made_up_board.PLAYER.firm
# The trainee starts just inside the rivals, with room for a duty pair.
_PLAYER_PPM, _RIVAL_PPM = 43_000, 50_000
_CROWD_ORDERS_A_SECOND = 0.04


class DrillRun(Simulation):
    """Rivals quote, but never click or fill a duty: that is left to a trainee who deals."""

    def __init__(self, drill: Drill, day: date, seed: int, lang: str = "en") -> None:
        self.drill, self._lang, self._rng = drill, lang, random.Random(f"{seed} drill")
        rng = self._rng
        listings = dict(zip(drill.stocks, rng.sample(made_up_board.listings(rng), len(drill.stocks)), strict=True))
        rivals, instruments, characters, held = made_up_board.pick_rivals(rng, 2), [], {}, {}
        for key, stock in drill.stocks.items():
            symbol, price = listings[key].symbol, rng.randint(*map(parse_price, stock.price))
            instruments.append(Instrument(symbol, listings[key].name, (_PLAYER, *(r.firm for r in rivals)), price))
            characters[symbol], held[symbol] = StockProfile(price, _RIVAL_PPM, _CROWD_ORDERS_A_SECOND), stock.inventory
        opening = opening_snapshot(
            day,
            Rulebook(),
            [made_up_board.PLAYER, *rivals],
            instruments,
            lambda firm, x: held[x.symbol] if firm == _PLAYER else 10**6,
        )
        stories = {listings[key].symbol: stock.past for key, stock in drill.stocks.items() if stock.past}
        opening = with_made_up_past(opening, stories, seed)
        super().__init__(MarketSetup(opening, characters, (_PLAYER,), tuple(characters), ()), seed)
        self.rivals_click = False
        self.director = StagedEvents(self.agenda, self.stages, self.cast, seed, lang)
        self._labelled: dict[str | None, dict[int, int]] = defaultdict(dict)
        self._one: Side = rng.choice(SIDES)
        self._first_quotes: dict[str, tuple[int, int]] = {}
        self.trainee, self._asked = made_up_board.DESKS[drill.role], TASKS.get(drill.role, ())
        self._errand_count = sum(step.do in self._asked for step in drill.steps)
        self.errands = Tasks(self.agenda, self.trainee.firm, lang, self._errand_count, self._finish)
        if self._asked:
            self.players = ()
            self.watchers.append(self.errands.see)
        self.run_until(self.market.opens_at - 28 * MINUTE)
        for stage in self.stages.values():
            self._set_up(stage)
        self.run_until(self.market.opens_at - drill.before_open * SECOND)
        self.ends = self.market.at + drill.seconds * SECOND
        for step in drill.steps:
            stage = self.stages[listings[step.stock].symbol]
            self.agenda.after(rng.uniform(*step.at), partial(self._play, step, stage, rng.choice(step.qty)))
        self._finished = False
        self.agenda.after(drill.seconds, self._finish)

    def _finish(self) -> None:
        self._finished = True
        self.director.inject(Inject("close"))

    def _set_up(self, stage: SimulatedStock) -> None:
        book, price = stage.book, self.cast.characters[stage.book.symbol].price
        if self.players:
            stage.rivals.leave_to(_PLAYER)
        bid, ask = self._first_quotes[book.symbol] = book.rules.quote_around(price, _PLAYER_PPM)
        if self.players and not self.drill.before_open:
            least = book.rules.min_quote
            self.agenda.send(Actor(_PLAYER, "dealer"), SetQuote(book.symbol, bid, least(bid), ask, least(ask)))
        stage.rivals.quote_all(price, _RIVAL_PPM)
        if self.drill.crowd:
            stage.investors.start()
            stage.rivals.start()

    def _play(self, step: Step, stage: SimulatedStock, qty: int) -> None:
        side = self._one if step.side == "one" else OPPOSITE[self._one] if step.side == "other" else step.side
        done = True
        match step.do:
            case "order":
                done = self._order(step, stage, side, qty)
            case "misclick":
                if done := self._order(step, stage, side, qty):
                    self.agenda.send(Actor(_PLAYER, "dealer"), Click(max(self._labelled[step.label], default=0)))
            case "take":
                self._take(stage, side, step.leave)
            case "pair":
                done = self.director.place_pair(stage, self._rng)
            case "news":
                self.director.announce(stage, "good" if side == "buy" else "bad", self._rng)
                stage.fair.jump(self.market.at, self._rng.randint(70_000, 110_000) * (1 if side == "buy" else -1))
                stage.rivals.follow_news()
            case "run":
                self.director.run_away(stage, self._rng)
            case _:
                self.errands.add(step, stage.book, side, qty, partial(self._clients_price, step, stage))
        if not done:
            # The trainee's quote leaves no room for it yet.
            self.agenda.after(3, partial(self._play, step, stage, qty))

    def _order(self, step: Step, stage: SimulatedStock, side: Side, qty: int) -> bool:
        price = self._price(step, stage, side)
        if price and (order := stage.investors.enter(side, price, qty, step.stays)):
            self._labelled[step.label][order] = qty
        return price is not None

    def _clients_price(self, step: Step, stage: SimulatedStock, side: Side) -> int:
        return self._price(step, stage, side) or self._first_quotes[stage.book.symbol][side == "buy"]

    def _price(self, step: Step, stage: SimulatedStock, side: Side) -> int | None:
        book, bid, ask, room = stage.book, stage.book.best_bid(), stage.book.best_ask(), inside(stage.book)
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

    def _take(self, stage: SimulatedStock, side: Side, leave: int) -> None:
        """An order just big enough to get through the quotes ahead, and use the trainee's up."""
        ahead = 0
        for dealer, shown in stage.book.facing(side):
            if dealer == _PLAYER:
                stage.investors.enter(side, shown.price, ahead + shown.qty - leave, patience_seconds=0)
                return
            ahead += shown.qty

    def verdicts(self, card: Scorecard) -> tuple[Verdict, ...]:
        verdicts = []
        for check in self.drill.checks:
            value = self._measure_errands(check, card) if self._asked else self._measure(check, card)
            within = (check.min is None or value >= check.min) and (check.max is None or value <= check.max)
            verdicts.append(Verdict(check.text.say(self._lang), value, within))
        return (*verdicts, *([] if self._finished else [Verdict(_UNFINISHED[self._lang], 0, passed=False)]))

    def _measure_errands(self, check: Check, card: Scorecard) -> int:
        log, now = self.errands.log, card.ended or self.market.at
        waits_ms = [(now - e.at) // 1000 if e is self.errands.waited_on() else e.done_ms or 0 for e in log]
        return {
            "done": 100 * sum(errand.done_ms is not None for errand in log) // self._errand_count,
            "unasked": sum(errand.unasked for errand in log),
            "slowest": divide_up(max(waits_ms, default=0), 1000),
        }[check.measure]

    def _measure(self, check: Check, card: Scorecard) -> int:
        score, orders = card.score(), self._labelled[check.label]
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


_UNFINISHED = {"en": "Played to the end", "zh-TW": "完成整段練習"}
