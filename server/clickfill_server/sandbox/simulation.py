"""A practice day: the engine, with a crowd around every stock."""

import random
from collections.abc import Callable

from msgspec.structs import replace

from clickfill_protocol.book import Book
from clickfill_protocol.events import ClockSet, OrderResting
from clickfill_protocol.messages import Update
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


def _start_afresh(book: Book, player: str) -> None:
    """The warm-up's trades are not the player's. Nobody is connected yet, so this needs no event."""
    book.positions[player] = opening_position(book.positions[player].shares, book.reference_price())
    for place, trade in enumerate(list(book.tape)):
        if trade.dealer == player:
            book.tape[place] = replace(trade, dealer="")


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
                _start_afresh(market.books[symbol], player)
        market.fills.clear()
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
