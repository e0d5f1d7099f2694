"""A practice day: the engine, with a crowd around every stock."""

import dataclasses
import random
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from msgspec.structs import replace

from clickfill_protocol.terms.commands import Command, Consent, Decline, SendNotice
from clickfill_protocol.terms.events import ClockSet, CorrectionMade, OrderResting
from clickfill_protocol.terms.records import Actor, Trade
from clickfill_protocol.terms.times import MINUTE, market_time
from clickfill_protocol.translation import Language
from clickfill_protocol.wire.messages import Update
from clickfill_server.engine import Engine
from clickfill_server.engine.opening import opening_position
from clickfill_server.journal.entries import DayOpened
from clickfill_server.practice.sandbox.agenda import Scheduler
from clickfill_server.practice.sandbox.fair_value import FairValue, FollowedValue, Value
from clickfill_server.practice.sandbox.followed_investors import FollowedInvestors
from clickfill_server.practice.sandbox.followed_path import FollowedPath
from clickfill_server.practice.sandbox.investors import Investors
from clickfill_server.practice.sandbox.rivals import Rivals
from clickfill_server.practice.sandbox.setup import MarketSetup
from clickfill_server.practice.sandbox.staged_events import NEWS_DESK, SimulatedStock, StagedEvents

# The player takes over a desk that has been trading, so that the tape and the chart are not empty.
_WARM_UP = 15 * MINUTE
# The rest of the board wakes later, which keeps the start quick.
_BOARD_WARM_UP = 2 * MINUTE


def _start_afresh(engine: Engine, players: tuple[str, ...], held: Mapping[str, int]) -> None:
    """The warm-up's trades are not the players'. Nobody is connected yet, so this needs no event."""

    def disowned(trades: Iterable[Trade]) -> list[Trade]:
        return [replace(trade, dealer="") if trade.dealer in players else trade for trade in trades]

    market = engine.market
    market.fills = disowned(market.fills)
    for player in players:
        for book in market.books_of(player):
            shares = held.get(book.symbol, book.positions[player].shares)
            engine.restart_position(book.symbol, player, opening_position(shares, book.reference_price(), book.rules))
            book.tape = deque(disowned(book.tape), book.tape.maxlen)


class Simulation:
    """An engine with an agenda, and a crowd for each stock."""

    director: StagedEvents

    def __init__(self, cast: MarketSetup, seed: int) -> None:
        self.cast = cast
        self.publish: Callable[[Update | DayOpened], None] = lambda news: None
        # Each sees every update as it happens, with the market as that update left it.
        self.watchers: list[Callable[[Update], None]] = []
        self.engine = Engine(cast.opening, self._observe)
        self.agenda, self.market = Scheduler(self.engine), self.engine.market
        self.closes_at = market_time(self.market.date, self.market.rules.close)
        self.stages: dict[str, SimulatedStock] = {}
        for symbol in cast.characters:
            self.stages[symbol] = self._stage(symbol, seed)
        self.rivals_click = self.alone = True
        # The dealers whose desks people have taken.
        self.players = cast.players

    def _stage(self, symbol: str, seed: int) -> SimulatedStock:
        book, character = self.market.books[symbol], self.cast.characters[symbol]
        fair: Value
        if symbol not in self.cast.followed:
            fair = FairValue(character.price, self.market.opens_at, random.Random(f"{seed} v {symbol}"))
        elif day := self.cast.followed[symbol]:
            course = FollowedPath(day, character.price, character.spread_ppm, book.rules, f"{seed} c {symbol}")
            fair = FollowedValue(character.price, course, self.closes_at)
            character = dataclasses.replace(character, spread_ppm=course.spread_ppm)
        else:
            fair = FollowedValue(character.price, None, self.closes_at)
        investors = Investors(self.agenda, book, character, fair, random.Random(f"{seed} i {symbol}"))
        rivals = Rivals(self.agenda, book, character, fair, random.Random(f"{seed} r {symbol}"))
        return SimulatedStock(book, fair, investors, rivals)

    def run_until(self, now: int, *, outage: bool = False) -> None:
        self.agenda.run_until(now)

    def decide(self, actor: Actor, command: Command) -> Update:
        self._react(update := self.engine.decide(actor, command))
        return update

    def _answer(self, trade: Trade) -> None:
        """Simulated firms oblige someone practising alone; in a class, that would let a trainee undo every loss."""
        answer = Consent(trade.id) if self.alone else Decline(trade.id)
        if (trade.broker or "").startswith("SIM"):
            self.agenda.after(3, partial(self.agenda.send, Actor(trade.broker or "", "broker"), answer))
        elif trade.dealer and trade.dealer not in self.players:
            self.agenda.after(3, partial(self.agenda.send, Actor(trade.dealer, "dealer"), answer))

    def _observe(self, update: Update) -> None:
        self.publish(update)
        self._react(update)

    def _react(self, update: Update) -> None:
        for watcher in self.watchers:
            watcher(update)
        for event in update.events:
            if isinstance(event, ClockSet) and (stage := self.stages.get(event.clock.symbol)):
                if self.rivals_click or event.clock.kind == "requote":
                    stage.rivals.see_clock(event.clock)
            elif isinstance(event, CorrectionMade) and event.correction.status == "asked":
                self._answer(event.correction.before)
            elif (
                self.rivals_click and isinstance(event, OrderResting) and (stage := self.stages.get(event.order.symbol))
            ):
                stage.rivals.see_order(event.order)


class SandboxDay(Simulation):
    def __init__(
        self, cast: MarketSetup, seed: int, lang: Language = "en", *, hand_over: bool = True, desk_only: bool = False
    ) -> None:
        """Runs the day up to the moment at which the players take their desks, if they are to.

        Stocks do not affect each other, so `desk_only` gives the same day in the players' stocks for less work.
        """
        super().__init__(cast, seed)
        self.run_until(self.market.opens_at - MINUTE)
        for stage in self.stages.values():
            stage.rivals.quote_all()
        for start, on_desk in ((self.market.opens_at, True), (self.market.opens_at + _WARM_UP - _BOARD_WARM_UP, False)):
            self.run_until(start)
            for symbol, stage in self.stages.items():
                if (symbol in cast.desk) == on_desk and (on_desk or not desk_only):
                    self._wake(stage, seed)
        self.run_until(self.market.opens_at + _WARM_UP)
        players = self.players = cast.players if hand_over else ()
        for symbol in cast.desk:
            for player in players:
                self.stages[symbol].rivals.hand_over(player)
        _start_afresh(self.engine, players, cast.held)
        self.director = StagedEvents(self.agenda, self.stages, cast, seed, lang)
        for symbol, stage in self.stages.items():
            if stage.book.instrument.kind == "fund":
                self.director.estimate_nav(stage, cast.characters[symbol].price)
        if cast.real:
            # As a notice, it reaches a class's desks and stays in the recording.
            self.agenda.after(1, partial(self.agenda.send, NEWS_DESK, SendNotice(cast.caveat)))
        # A followed day has only the incidents that it really had.
        if not cast.followed:
            self.director.start()

    def _wake(self, stage: SimulatedStock, seed: int) -> None:
        if not isinstance(stage.fair, FollowedValue):
            stage.investors.start()
        elif course := stage.fair.course:
            FollowedInvestors(
                self.agenda, stage, stage.fair, course, random.Random(f"{seed} f {stage.book.symbol}")
            ).start()
        stage.rivals.start()
