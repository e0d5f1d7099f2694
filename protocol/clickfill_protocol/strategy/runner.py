"""Deciding when a strategy's methods are called. A backtest and a live connection both drive this one class."""

from collections.abc import Callable, Collection
from itertools import islice
from typing import Any

from clickfill_protocol.market.market import Market
from clickfill_protocol.strategy.base import Strategy
from clickfill_protocol.terms.bases import BaseCommand
from clickfill_protocol.terms.commands import Command, SetQuote
from clickfill_protocol.terms.events import (
    ClockSet,
    Event,
    Halted,
    Noticed,
    OrderAccepted,
    OrderGone,
    OrderResting,
    Quoted,
    Traded,
)
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.translation import Phrase
from clickfill_protocol.wire.messages import Update

# More unanswered commands than this can only come from a loop.
MOST_UNANSWERED = 10_000
# A command, and the stocks whose `on_book` waits for its answer.
Pending = tuple[Command, tuple[str, ...]]


class StrategyMistake(Exception):
    """A strategy's method gave something that cannot be sent. `method` is that method."""

    def __init__(self, cause: Phrase, method: Callable[..., Any]) -> None:
        super().__init__(cause)
        self.method = method


class StrategyRunner:
    """One strategy on one dealer's view of the market. The driver sends what `take_commands` returns.

    With `symbols`, `on_book` is called for those stocks alone.
    """

    def __init__(self, strategy: Strategy, market: Market, symbols: Collection[str] | None = None) -> None:
        self._strategy, self._market, self._symbols = strategy, market, symbols
        # The stocks that have changed, in order.
        self._changed: dict[str, None] = {}
        self._waiting: dict[str, int] = {}
        self._fills: list[Trade] = []
        self._commands: list[Pending] = []
        self._unanswered = 0
        # Odd while a method runs, so that a watchdog can tell one long call from many.
        self.calls = 0
        self.uses_seconds = type(strategy).on_second is not Strategy.on_second
        self.mark_changed(None)

    def see(self, update: Update) -> None:
        """Take note of an update that has been applied to the market."""
        for event in update.events:
            if type(event) is Quoted:
                self._changed[event.symbol] = None
            elif type(event) is OrderResting or type(event) is OrderGone or type(event) is OrderAccepted:
                self._changed[event.order.symbol] = None
            elif type(event) is Traded:
                self._changed[event.trade.symbol] = None
                if event.trade.side_of(self._strategy.firm):
                    self._fills.append(event.trade)
            else:
                self.mark_changed(_symbol_of(event))

    def mark_changed(self, symbol: str | None) -> None:
        """Have `on_book` called for a stock, or with None for all."""
        self._changed.update(dict.fromkeys([symbol] if symbol else self._market.books))

    def second(self) -> None:
        self._call(self._strategy.on_second, None)

    def answered(self, pending: Pending, refusal: Refusal | None) -> None:
        command, symbols = pending
        self._unanswered -= 1
        for symbol in symbols:
            self._waiting[symbol] -= 1
        if refusal:
            self._call(self._strategy.on_refused, None, command, refusal)

    def take_commands(self) -> list[Pending]:
        """Call the methods that are due, and return the commands to send. Each must later go to `answered`."""
        strategy, market = self._strategy, self._market
        while self._fills:
            self._call(strategy.on_fill, None, self._fills.pop(0))
        for symbol in list(self._changed):
            if not self._waiting.get(symbol):
                del self._changed[symbol]
                book = market.books.get(symbol)
                if book and strategy.firm in book.quotes and (self._symbols is None or symbol in self._symbols):
                    self._call(strategy.on_book, symbol, book)
        commands, self._commands = self._commands, []
        return commands

    def _call(self, method: Callable[..., Any], symbol: str | None, *arguments: object) -> None:
        self.calls += 1
        try:
            given = method(self._market, *arguments)
            if given is None:
                return
            is_one = isinstance(given, BaseCommand) or not hasattr(given, "__iter__")
            commands = [given] if is_one else list(islice(given, MOST_UNANSWERED + 1))
        finally:
            self.calls += 1
        if self._unanswered + len(commands) > MOST_UNANSWERED:
            cause = Phrase("it has sent over {n:,} commands that are not answered: look for a loop", n=MOST_UNANSWERED)
            raise StrategyMistake(cause, method)
        for command in commands:
            if command is not None:
                self._add(command, symbol, method)

    def _add(self, command: Any, asked_about: str | None, method: Callable[..., Any]) -> None:
        if not isinstance(command, BaseCommand):
            cause = Phrase("it gave {value}, which is not a command such as SetQuote", value=repr(command)[:60])
            raise StrategyMistake(cause, method)
        if type(command) is SetQuote and (type(command.bid) is float or type(command.ask) is float):
            raise StrategyMistake(Phrase("a price is a whole number of cents, such as 2785 for 27.85"), method)
        own = getattr(command, "symbol", None)
        if not own and (order := self._market.orders.get(getattr(command, "order", 0))):
            own = order.symbol
        symbols = (own,) if own and own == asked_about else tuple(filter(None, (own, asked_about)))
        for symbol in symbols:
            self._waiting[symbol] = self._waiting.get(symbol, 0) + 1
        self._unanswered += 1
        self._commands.append((command, symbols))  # type: ignore[arg-type]


def _symbol_of(event: Event) -> str | None:
    """Return the stock that a rarer event is about, or None if it may concern any."""
    match event:
        case ClockSet(other) | Halted(other) | Noticed(other):
            return other.symbol
    return getattr(getattr(event, "breach", event), "symbol", None)
