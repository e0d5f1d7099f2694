"""Keeping stocks quoted through a `Client`, with or without a screen."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.strategy_driver import StrategyDriver
from clickfill_protocol.strategy.auto_quote import AutoQuoteStrategy, QuoteStyle, StockQuoter
from clickfill_protocol.strategy.runner import StrategyRunner


class AutoQuoter:
    """The auto-quoter on a connection. Every stock is off until `turn_on`.

    `warn` gets a symbol and a code when a stock first needs a person, or is turned off because its claim has ended.
    The kill switch turns every stock off with one warning.
    """

    def __init__(self, client: Client, warn: Callable[[str, str], None] = lambda symbol, code: None) -> None:
        self._client, self._strategy = client, AutoQuoteStrategy(client.firm, warn)
        self._runner = StrategyRunner(self._strategy, client.market, self._strategy.quoters)
        self._driver = StrategyDriver(client, self._runner, self._stopped)
        self._warn = warn
        self._used = asyncio.Event()

    def __contains__(self, symbol: object) -> bool:
        return symbol in self._strategy.quoters

    def __len__(self) -> int:
        return len(self._strategy.quoters)

    def turn_on(self, symbol: str, style: QuoteStyle) -> None:
        """Start quoting a stock, or change its style."""
        self._strategy.quoters[symbol] = StockQuoter(symbol, self._client.firm, style)
        self._runner.mark_changed(symbol)
        self._driver.claims.want(symbol)
        self._used.set()
        self._driver.wake()

    def turn_off(self, symbol: str) -> None:
        """Stop quoting a stock. Its last quote stands."""
        self._strategy.quoters.pop(symbol, None)
        self._driver.claims.give_up(symbol)
        self._driver.wake()

    def _stopped(self, symbols: list[str], why: str) -> None:
        for symbol in symbols:
            self.turn_off(symbol)
        for symbol in symbols[:1] if why == "killed" else symbols:
            self._warn(symbol, why)

    async def run(self) -> None:
        """Run until cancelled. Raises `Disconnected` if the session ends."""
        # Until a stock is first turned on, there is no need to look at every update.
        while not (self._used.is_set() or (self._client.disconnected and self._client.disconnected.final)):
            with suppress(TimeoutError):
                await asyncio.wait_for(self._used.wait(), 1)
        await self._driver.run()
