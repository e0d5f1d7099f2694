"""A practice day: the engine, with a crowd around every stock."""

import random
from collections import deque
from collections.abc import Callable, Iterable

from msgspec.structs import replace

from clickfill_protocol.events import ClockSet, OrderResting
from clickfill_protocol.market import Market
from clickfill_protocol.messages import Update
from clickfill_protocol.records import Trade
from clickfill_protocol.times import MINUTE, market_time
from clickfill_server.engine import Engine
from clickfill_server.journal.entries import DayOpened
from clickfill_server.opening import opening_position
from clickfill_server.sandbox.agenda import Agenda
from clickfill_server.sandbox.casting import Cast
from clickfill_server.sandbox.director import Director, Stage
from clickfill_server.sandbox.fair_value import FairValue
from clickfill_server.sandbox.investors import Investors
from clickfill_server.sandbox.rivals import Rivals

# The player takes over a desk that has been trading, so that the tape and the chart are not empty.
_WARM_UP = 15 * MINUTE
# The rest of the board wakes later, which keeps the start quick.
_BOARD_WARM_UP = 2 * MINUTE


def _start_afresh(market: Market, players: tuple[str, ...]) -> None:
    """The warm-up's trades are not the players'. Nobody is connected yet, so this needs no event."""

    def disowned(trades: Iterable[Trade]) -> list[Trade]:
        return [replace(trade, dealer="") if trade.dealer in players else trade for trade in trades]

    market.fills = disowned(market.fills)
    for player in players:
        for book in market.books_of(player):
            book.positions[player] = opening_position(book.positions[player].shares, book.reference_price())
            book.tape = deque(disowned(book.tape), book.tape.maxlen)


class Simulation:
    def __init__(self, cast: Cast, seed: int, lang: str = "en", *, hand_over: bool = True) -> None:
        """Runs the day up to the moment at which the players take their desks, if they are to."""
        self.publish: Callable[[Update | DayOpened], None] = lambda news: None
        self.engine = Engine(cast.opening, self._observe)
        self._agenda = agenda = Agenda(self.engine)
        self._stages: dict[str, Stage] = {}
        market = self.engine.market
        opens = market_time(market.date, market.rules.open)
        agenda.run_until(opens - MINUTE)
        for symbol, character in cast.characters.items():
            book, fair = market.books[symbol], FairValue(character.price, opens, random.Random(f"{seed} v {symbol}"))
            investors = Investors(agenda, book, character, fair, random.Random(f"{seed} i {symbol}"))
            rivals = Rivals(agenda, book, character, fair, random.Random(f"{seed} r {symbol}"))
            self._stages[symbol] = Stage(book, fair, investors, rivals)
            rivals.quote_all()
        for start, on_desk in ((opens, True), (opens + _WARM_UP - _BOARD_WARM_UP, False)):
            agenda.run_until(start)
            for symbol, stage in self._stages.items():
                if (symbol in cast.desk) == on_desk:
                    stage.investors.start()
                    stage.rivals.start()
        agenda.run_until(opens + _WARM_UP)
        for symbol in cast.desk:
            for player in cast.players if hand_over else ():
                self._stages[symbol].rivals.hand_over(player)
        _start_afresh(market, cast.players if hand_over else ())
        Director(agenda, self._stages, cast.desk, cast.players[0], seed, lang).start()

    def run_until(self, now: int, *, outage: bool = False) -> None:
        self._agenda.run_until(now)

    def _observe(self, update: Update) -> None:
        self.publish(update)
        for event in update.events:
            if isinstance(event, ClockSet) and (stage := self._stages.get(event.clock.symbol)):
                stage.rivals.see_clock(event.clock)
            elif isinstance(event, OrderResting) and (stage := self._stages.get(event.order.symbol)):
                stage.rivals.see_order(event.order)
