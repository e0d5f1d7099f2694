"""A simulated trading day: the real engine, with simulated investors and rival dealers in every stock."""

import dataclasses
import random
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product

from msgspec.structs import replace

from clickfill_protocol.terms.commands import Command, Consent, Decline, SendNotice
from clickfill_protocol.terms.events import ClockSet, CorrectionMade, OrderResting, Traded
from clickfill_protocol.terms.post_trade import Correction
from clickfill_protocol.terms.records import Actor, Trade
from clickfill_protocol.terms.times import MINUTE, SECOND, market_time
from clickfill_protocol.translation import Language
from clickfill_protocol.wire.messages import Update
from clickfill_server.engine import Engine
from clickfill_server.engine.opening import opening_position
from clickfill_server.journal.entries import DayOpened
from clickfill_server.practice.sandbox.accounts import Accounts
from clickfill_server.practice.sandbox.fair_value import TYPICAL_VOLATILITY_PPM, FairValue, FollowedValue, RandomValue
from clickfill_server.practice.sandbox.followed_investors import FollowedInvestors
from clickfill_server.practice.sandbox.followed_path import FollowedPath
from clickfill_server.practice.sandbox.investors import Investors
from clickfill_server.practice.sandbox.rivals import Rivals
from clickfill_server.practice.sandbox.scheduler import Scheduler
from clickfill_server.practice.sandbox.setup import MarketSetup
from clickfill_server.practice.sandbox.staged_events import NEWS_DESK, SimulatedStock, StagedEvents

# The player takes over a desk that has been trading, so that the tape and the chart are not empty.
_WARM_UP = 15 * MINUTE
# The rest of the board starts later, which keeps the start quick.
_BOARD_WARM_UP = 2 * MINUTE
# The time that a dealer who starts before the open has to quote.
_BEFORE_OPEN = 5 * MINUTE
# A simulated firm agrees to cancel a trade only this soon after it, as for an honest mistake.
_CANCEL_WITHIN = 2 * MINUTE


class Simulation:
    """An engine, a scheduler, and each stock's simulated participants, who do nothing until they are started.

    In a `scripted` one, as for a drill, values move calmly, rivals know them, and no investor is informed.
    """

    staged_events: StagedEvents

    def __init__(
        self,
        setup: MarketSetup,
        seed: int | str,
        *,
        scripted: bool = False,
        values: Mapping[str, FairValue] | None = None,
    ) -> None:
        self.setup, self.scripted = setup, scripted
        self.publish: Callable[[Update | DayOpened], None] = lambda news: None
        # Each sees every update as it happens, with the market as that update left it.
        self.watchers: list[Callable[[Update], None]] = []
        self.engine = Engine(setup.opening, self._observe)
        self.scheduler, self.market = Scheduler(self.engine), self.engine.market
        self.closes_at = market_time(self.market.date, self.market.rules.close)
        self.stocks = {symbol: self._simulate(symbol, seed, (values or {}).get(symbol)) for symbol in setup.characters}
        self.rivals_click = self.alone = True
        # The dealers that people or strategies play.
        self.players = setup.players

    @property
    def values(self) -> dict[str, FairValue]:
        """The fair values of the players' stocks."""
        return {symbol: self.stocks[symbol].fair for symbol in self.setup.desk}

    def _simulate(self, symbol: str, seed: int | str, fair: FairValue | None) -> SimulatedStock:
        book, profile, followed = self.market.books[symbol], self.setup.characters[symbol], self.setup.followed
        if symbol not in followed:
            rng = random.Random(f"{seed} v {symbol}")
            volatility_ppm = round(
                TYPICAL_VOLATILITY_PPM * (rng.uniform(0.7, 1.3) if book.instrument.kind == "stock" else 0.25)
            )
            spread_ppm = 0 if self.scripted else profile.spread_ppm
            fair = fair or RandomValue(profile.price, self.market.opens_at, volatility_ppm, spread_ppm, rng)
        elif day := followed[symbol]:
            path = FollowedPath(day, profile.price, profile.spread_ppm, book.rules, f"{seed} c {symbol}")
            fair = FollowedValue(profile.price, path, self.closes_at)
            profile = dataclasses.replace(profile, spread_ppm=path.spread_ppm)
        else:
            fair = FollowedValue(profile.price, None, self.closes_at)
        exact, shared = self.scripted or symbol in followed, (self.scheduler, book, profile, fair)
        accounts = Accounts(f"{seed} a {symbol}")
        investors = Investors(*shared, random.Random(f"{seed} i {symbol}"), informed=not exact, accounts=accounts)
        return SimulatedStock(book, fair, investors, Rivals(*shared, random.Random(f"{seed} r {symbol}"), exact=exact))

    def run_until(self, now: int, *, outage: bool = False) -> None:
        self.scheduler.run_until(now)

    def decide(self, actor: Actor, command: Command) -> Update:
        self._react(update := self.engine.decide(actor, command))
        return update

    def _answer(self, asked: Correction) -> None:
        """Answer a request to correct a trade with a simulated firm.

        Outside a drill it never agrees to a change, and in a class to nothing, since either could undo any loss.
        """
        trade = asked.before
        is_mistake = asked.action == "cancel" and asked.at - trade.at <= _CANCEL_WITHIN
        agrees = self.alone and (self.scripted or is_mistake or asked.by not in self.players)
        answer = Consent(trade.id) if agrees else Decline(trade.id)
        if (trade.broker or "").startswith("SIM"):
            self.scheduler.after(3, partial(self.scheduler.send, Actor(trade.broker or "", "broker"), answer))
        elif trade.dealer and trade.dealer not in self.players:
            self.scheduler.after(3, partial(self.scheduler.send, Actor(trade.dealer, "dealer"), answer))

    def _observe(self, update: Update) -> None:
        self.publish(update)
        self._react(update)

    def _react(self, update: Update) -> None:
        for watcher in self.watchers:
            watcher(update)
        for event in update.events:
            if type(event) is OrderResting:
                if self.rivals_click and (stock := self.stocks.get(event.order.symbol)):
                    stock.rivals.see_order(event.order)
            elif type(event) is Traded:
                if event.trade.how == "auto" and event.trade.dealer and (stock := self.stocks.get(event.trade.symbol)):
                    stock.rivals.see_fill(event.trade.dealer)
            elif type(event) is ClockSet:
                if (stock := self.stocks.get(event.clock.symbol)) and (
                    self.rivals_click or event.clock.kind == "requote"
                ):
                    stock.rivals.see_clock(event.clock)
            elif type(event) is CorrectionMade and event.correction.status == "asked":
                self._answer(event.correction)

    def _start(self, stock: SimulatedStock, seed: int | str) -> None:
        if not isinstance(stock.fair, FollowedValue):
            stock.investors.start()
        elif path := stock.fair.path:
            rng = random.Random(f"{seed} f {stock.book.symbol}")
            FollowedInvestors(self.scheduler, stock, stock.fair, path, rng).start()
        stock.rivals.start()

    def _publish_navs(self) -> None:
        for symbol, stock in self.stocks.items():
            if stock.book.instrument.kind == "fund":
                self.staged_events.estimate_nav(stock, self.setup.characters[symbol].price)


class SandboxDay(Simulation):
    """A day that has been run up to the moment at which the players take their desks, if they are to.

    Stocks do not affect each other, so `desk_only` gives the same day in the players' stocks for less work. With
    `staged`, teaching events are added. With `before_open`, the players start unquoted, five minutes before the open.
    """

    def __init__(
        self,
        setup: MarketSetup,
        seed: int,
        lang: Language = "en",
        *,
        hand_over: bool = True,
        desk_only: bool = False,
        staged: bool = True,
        before_open: bool = False,
    ) -> None:
        super().__init__(setup, seed)
        self.players = setup.players if hand_over else ()
        self.staged_events = StagedEvents(self.scheduler, self.stocks, setup, seed, lang)
        self.staged_events.reserves = hand_over
        desk = [self.stocks[symbol] for symbol in setup.desk]
        board = [] if desk_only else [stock for symbol, stock in self.stocks.items() if symbol not in setup.desk]
        self.run_until(self.market.opens_at - _BEFORE_OPEN)
        for stock, player in product(desk, self.players if before_open else ()):
            stock.rivals.leave_to(player)
        for stock in self.stocks.values():
            stock.rivals.quote_all()
        if before_open:
            # Just after the opening quotes are checked.
            self.scheduler.after(_BEFORE_OPEN / SECOND, partial(self._begin, [*desk, *board], seed, staged=staged))
        else:
            self._warm_up(desk, board, seed)
            self._begin([], seed, staged=staged)
        self._reset_players()
        if setup.real:
            # As a notice, it reaches a class's desks and stays in the recording.
            self.scheduler.after(1, partial(self.scheduler.send, NEWS_DESK, SendNotice(setup.caveat)))

    def _warm_up(self, desk: list[SimulatedStock], board: list[SimulatedStock], seed: int) -> None:
        for after_open, stocks in ((0, desk), (_WARM_UP - _BOARD_WARM_UP, board)):
            self.run_until(self.market.opens_at + after_open)
            for stock in stocks:
                self._start(stock, seed)
        self.run_until(self.market.opens_at + _WARM_UP)
        for stock in desk:
            # A player starts behind the best rivals, and earns little by doing nothing. In a class, a duty pair fits.
            widest_ppm, usual_ppm = stock.book.rules.max_spread_ppm, self.setup.characters[stock.book.symbol].spread_ppm
            spread_ppm = widest_ppm if len(self.players) > 1 else min(widest_ppm, usual_ppm * 13 // 10)
            stock.rivals.hand_over(self.players, spread_ppm)

    def _begin(self, stocks: list[SimulatedStock], seed: int, *, staged: bool) -> None:
        for stock in stocks:
            self._start(stock, seed)
        self._publish_navs()
        # A followed day has only the events that it really had.
        if staged and not self.setup.followed:
            self.staged_events.start()

    def _reset_players(self) -> None:
        """Take the warm-up's trades off the players' books. Nobody is connected yet, so this needs no event."""

        def disowned(trades: Iterable[Trade]) -> list[Trade]:
            return [replace(trade, dealer="") if trade.dealer in self.players else trade for trade in trades]

        market = self.market
        market.fills = disowned(market.fills)
        for player in self.players:
            for book in market.books_of(player):
                position = opening_position(book.positions[player].opening, book.reference_price(), book.rules)
                self.engine.restart_position(book.symbol, player, position)
                book.tape = deque(disowned(book.tape), book.tape.maxlen)


class ResumedDay(Simulation):
    """A day that goes on from its journal. Give it each recorded update with `recall`, and then call `resume`.

    `setup.opening` is the journal's first snapshot. The participants draw new random numbers from where it ends.
    """

    def recall(self, update: Update) -> None:
        self.engine.recall(update)
        for watcher in self.watchers:
            watcher(update)

    def resume(self, now: int, seed: int, lang: Language) -> None:
        self.market.at = max(self.market.at, now)
        fresh, values = f"{seed} {self.market.at}", self.values
        for symbol, book in self.market.books.items():
            if symbol in self.stocks and symbol not in values:
                # Only the players' stocks have a stored value. Any other goes on from its present price.
                price = book.reference_price() or self.setup.characters[symbol].price
                volatility_ppm, rng = self.stocks[symbol].fair.volatility_ppm, random.Random(f"{fresh} v {symbol}")
                values[symbol] = RandomValue(price, self.market.at, volatility_ppm, 0, rng)
        self.stocks = {symbol: self._simulate(symbol, fresh, values[symbol]) for symbol in self.stocks}
        self.staged_events = StagedEvents(self.scheduler, self.stocks, self.setup, seed, lang)
        self.staged_events.reserves = True
        for stock in self.stocks.values():
            for player in self.players if stock.book.symbol in self.setup.desk else ():
                stock.rivals.leave_to(player)
            self._start(stock, fresh)
            for clock in stock.book.clocks.values():
                stock.rivals.see_clock(clock)
        for order in self.market.orders.values():
            if order.symbol in self.stocks:
                self.stocks[order.symbol].investors.adopt(order)
        self.scheduler.after(1, self._publish_navs)
