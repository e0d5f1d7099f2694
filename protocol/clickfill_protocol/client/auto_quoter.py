"""Keeping stocks quoted through a `Client`, with or without a screen."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.client.quote_strategy import QuoteStyle, StockQuoter
from clickfill_protocol.terms.commands import FillPair, SetQuote
from clickfill_protocol.terms.events import ClockSet, Quoted, Traded
from clickfill_protocol.terms.refusals import Refusal

_REVIEW_SECONDS = 1


class AutoQuoter:
    """Every stock is off until `turn_on`. `warn` gets a symbol and a code when a stock first needs a person."""

    def __init__(self, client: Client, warn: Callable[[str, str], None] = lambda symbol, code: None) -> None:
        self._client, self._warn = client, warn
        self._strategies: dict[str, StockQuoter] = {}
        self._warned: dict[str, str | None] = {}
        self._due: set[str] = set()
        self._wake = asyncio.Event()

    def __contains__(self, symbol: object) -> bool:
        return symbol in self._strategies

    def __len__(self) -> int:
        return len(self._strategies)

    def turn_on(self, symbol: str, style: QuoteStyle) -> None:
        self._strategies[symbol] = StockQuoter(symbol, self._client.firm, style)
        self._look_at(symbol)

    def turn_off(self, symbol: str) -> None:
        """Its last quote stands."""
        self._strategies.pop(symbol, None)
        self._warned.pop(symbol, None)

    async def run(self) -> None:
        """Until cancelled. Raises `Disconnected` if the session ends."""
        # Until a stock is first turned on, there is no need to look at every update.
        while not (self._due or (self._client.disconnected and self._client.disconnected.final)):
            await self._rest()
        watching = asyncio.create_task(self._watch())
        reviewed = time.monotonic()
        try:
            while not watching.done():
                await self._rest()
                # The rarer changes, such as an open or a resume, and any refusal, are picked up here.
                if time.monotonic() - reviewed >= _REVIEW_SECONDS:
                    reviewed = time.monotonic()
                    self._due.update(self._strategies)
                await self._act()
            watching.result()
        finally:
            watching.cancel()

    async def _rest(self) -> None:
        if not self._due:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), _REVIEW_SECONDS)
        self._wake.clear()

    def _look_at(self, symbol: str) -> None:
        if symbol in self._strategies:
            self._due.add(symbol)
            self._wake.set()

    async def _watch(self) -> None:
        async for update in self._client.updates():
            for event in update.events:
                match event:
                    case Quoted(symbol):
                        self._look_at(symbol)
                    case Traded(about) | ClockSet(about):
                        self._look_at(about.symbol)

    async def _act(self) -> None:
        due, self._due, commands = self._due, set(), []
        for strategy in (self._strategies[symbol] for symbol in sorted(due & self._strategies.keys())):
            if not self._client.stale and (command := strategy.decide(self._client.market)):
                commands.append(command)
            if strategy.warning and strategy.warning != self._warned.get(strategy.symbol):
                self._warn(strategy.symbol, strategy.warning)
            self._warned[strategy.symbol] = strategy.warning
        await asyncio.gather(*map(self._send, commands))

    async def _send(self, command: SetQuote | FillPair) -> None:
        # A refusal means that the market moved first; what moved it brings another look.
        with suppress(Refusal, Disconnected):
            await self._client.send(command, retry=False)
