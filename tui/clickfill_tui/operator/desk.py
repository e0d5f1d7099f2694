"""The operator's desk: halted stocks first, then what may need the operator next."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.terms.events import Exempted
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.wire.messages import Update
from clickfill_protocol.wire.questions import TradesOf, WhoIsConnected
from clickfill_tui.frame.desk import Page
from clickfill_tui.frame.header import chip
from clickfill_tui.language.spans import Line
from clickfill_tui.language.translation import _, later
from clickfill_tui.operator.controls import Controls
from clickfill_tui.operator.entries import Entries
from clickfill_tui.operator.panels import Connected, Halted, History, Nearing, Owing, dealers_text
from clickfill_tui.panels.breaches import Breaches
from clickfill_tui.settings.preferences import Saved
from clickfill_tui.viewer.desk import BoardDesk
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Table

_POLL_SECONDS = 2


class OperatorDesk(BoardDesk):
    def __init__(self, client: Client, saved: Saved, palette: Palette, *, read_only: bool) -> None:
        super().__init__(client, saved, palette, read_only=read_only)
        self._halted, self._nearing, self._owing = (
            Halted(palette, client),
            Nearing(palette, client),
            Owing(palette, client),
        )
        self._connected, self._history = Connected(palette), History(palette, client)
        self._look_now = asyncio.Event()
        self._shown_halt: str | None = None
        breaches = Breaches(palette, client)
        self.offer(Controls(self).offers(), Entries(self, breaches).offers())
        for table in (self._halted, self._nearing, self._owing, self.stocks):
            table.opened = self._drill_down
        watched = (self._halted, self._nearing, self._owing, breaches, self._connected)
        self.pages = {
            "watch": Page(later("Surveillance"), watched, self._halted),
            "history": Page(later("Trades"), (self._halted, self._history), self._history),
            **self.pages,
        }

    def on_mount(self) -> None:
        self.run_worker(self._poll())

    async def _poll(self) -> None:
        """What is asked for, rather than told: who is connected, and the selected stock's trades."""
        with suppress(Disconnected):
            while True:
                self._look_now.clear()
                with suppress(Refusal):
                    self._connected.connections = (await self.client.ask(WhoIsConnected())).connections
                    if self.page == "history" and (symbol := self.stocks.cursor):
                        self._history.load(symbol, (await self.client.ask(TradesOf(symbol))).trades)
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._look_now.wait(), _POLL_SECONDS)

    def _drill_down(self) -> None:
        self.moved(self.lit())
        self.open_page("history")

    def open_page(self, name: str) -> None:
        super().open_page(name)
        self.stocks.load(list(self.client.market.books.values()))
        self._look_now.set()

    def moved(self, table: Table[Any]) -> None:
        if table.cursor and table in (self._halted, self._nearing, self._owing):
            self.stocks.select(table.cursor[0] if table is self._owing else table.cursor)
            self._look_now.set()

    def see(self, update: Update) -> bool:
        for event in update.events:
            if isinstance(event, Exempted):
                self.say(
                    _("{symbol} is exempt from the halt today: {why}", symbol=event.symbol, why=event.reason),
                    answer=True,
                )
        return super().see(update)

    def status(self) -> Sequence[Line]:
        return [
            *super().status(),
            chip(len(self.client.market.breaches), later("{n} breaches"), "warn"),
        ]

    def follow(self) -> None:
        if self._halted.lit and self._halted.cursor not in (None, self._shown_halt):
            self._shown_halt = self._halted.cursor
            self.stocks.select(self._halted.cursor)

    def preview(self, width: int) -> Sequence[Line]:
        book = self.selected()
        dealers = self.prose(f"{_('Dealers')}: {dealers_text(self.client.market, book)}") if book else []
        return [*super().preview(width)[:1], *dealers]
