"""The operator's desk: halted stocks first, then what may need the operator next."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.events import Exempted, Halted
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_protocol.wire.questions import TradesOf, WhoIsConnected
from clickfill_tui.frame.features.attention import attention_page
from clickfill_tui.frame.features.late_settlement import LateSettlement
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.frame.screen.layout import Fixed, Page, across, down
from clickfill_tui.language.punctuation import with_label
from clickfill_tui.language.spans import Line
from clickfill_tui.operator.attention import DispositionActions
from clickfill_tui.operator.closures import ServerClock
from clickfill_tui.operator.controls import TradingControls
from clickfill_tui.operator.entries import RecordActions
from clickfill_tui.operator.investigation import AverageChart, HaltHistory, StockTrades, Traders, next_step
from clickfill_tui.operator.panels import ConnectedUsers, DealerDeadlines, HaltedStocks, dealers_text
from clickfill_tui.panels.breaches import Breaches
from clickfill_tui.panels.nearing import NearThresholds, is_near_halt
from clickfill_tui.settings.preferences import PreferencesFile
from clickfill_tui.viewer.desk import BoardDesk
from clickfill_tui.viewer.omnibus import OmnibusPage
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Table

_POLL_SECONDS = 2
_PREVIEW_LINES = 3


class OperatorDesk(BoardDesk):
    """The screen on which the exchange's operator watches and controls the market."""

    def __init__(self, client: Client, saved: PreferencesFile, palette: Palette, *, read_only: bool) -> None:
        super().__init__(client, saved, palette, read_only=read_only)
        self._halted, self._nearing, self._deadlines = (
            HaltedStocks(palette, client),
            NearThresholds(palette, client, self.stocks),
            DealerDeadlines(palette, client),
        )
        self._stock, self._connected, self._breaches = StockTrades(), ConnectedUsers(palette), Breaches(palette, client)
        self._average_chart, self._traders = (
            AverageChart(palette, client, self.selected, self._stock),
            Traders(palette, client, self._stock),
        )
        history = HaltHistory(palette, client, self._stock)
        self.extend(LateSettlement(self))
        self.extend(OmnibusPage(self))
        self.extend(ServerClock(self))
        self._poll_now = asyncio.Event()
        # The most urgent stock is selected automatically until the operator chooses one, and again after a halt.
        self._auto_select, self._in_trouble = True, False
        self._auto_selected: tuple[Table[str], str] | None = None
        self.offer(TradingControls(self).offers(), RecordActions(self, self._breaches).offers())
        self.offer(DispositionActions(self).offers())
        for table in (self._halted, self._nearing, self._deadlines, self.stocks):
            table.opened = self._drill_down
        self.pages = {
            "watch": self._watch_page(),
            "history": Page(
                Phrase("Trades"),
                down((self._halted, 1), (history, 3)),
                history,
                wide=down(
                    (self._halted, 1),
                    (across((history, 1), (down((self._average_chart, 3), (self._traders, 2)), 1)), 5),
                ),
            ),
            **self.pages,
            "attention": attention_page(self, self._nearing),
        }

    def _watch_page(self) -> Page:
        halted, nearing, deadlines, chart, traders = (
            self._halted,
            self._nearing,
            self._deadlines,
            self._average_chart,
            self._traders,
        )
        breaches, connected, side = self._breaches, self._connected, Fixed(39)
        left, right = (
            down((nearing, 10), (deadlines, 8), (breaches, 6)),
            down((chart, 12), (traders, 7), (connected, 5)),
        )
        # A small terminal has room for the stock's chart and traders only in place of something else.
        foot = across((chart, 1), (traders, side)) if self._in_trouble else across((breaches, 1), (connected, side))
        compact = down((halted, 4), (across((nearing, 1), (deadlines, side)), 6), (foot, 7))
        firms = down((deadlines, 2), (breaches, 1), (connected, 1))
        wide = down((halted, 7), (across((nearing, 70), (down((chart, 3), (traders, 2)), 74), (firms, 54)), 41))
        return Page(
            Phrase("Surveillance"), down((halted, 5), (across((left, 60), (right, 59)), 24)), halted, compact, wide
        )

    def on_mount(self) -> None:
        self.run_worker(self._poll())

    async def _poll(self) -> None:
        """Keep fetching what the server does not push: who is connected, and the selected stock's trades."""
        fetched: object = None
        with suppress(Disconnected):
            while True:
                self._poll_now.clear()
                with suppress(Refusal):
                    book = self.selected() if self.page in ("watch", "history") else None
                    if book and fetched != (wanted := (book.symbol, book.stats)):
                        self._stock.load(book.symbol, (await self.client.ask(TradesOf(book.symbol))).trades)
                        fetched = wanted
                        self.redraw()
                    connections = (await self.client.ask(WhoIsConnected())).connections
                    if connections != self._connected.connections:
                        self._connected.connections = connections
                        self.redraw()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._poll_now.wait(), _POLL_SECONDS)

    def _drill_down(self) -> None:
        self.moved(self.lit())
        self.open_page("history")

    def open_page(self, name: str) -> None:
        super().open_page(name)
        self.stocks.load(list(self.client.market.books.values()))
        self._poll_now.set()

    def moved(self, table: Table[Any]) -> None:
        self._auto_select = False
        if table.cursor and table in (self._halted, self._nearing, self._deadlines):
            self.stocks.select(table.cursor[0] if table is self._deadlines else table.cursor)
            self._poll_now.set()

    def see(self, update: Update) -> bool:
        for event in update.events:
            if isinstance(event, Exempted):
                self.say(
                    _("{symbol} is exempt from the halt today: {why}", symbol=event.symbol, why=event.reason),
                    answer=True,
                )
            elif isinstance(event, Halted) and event.halt.symbol:
                self._auto_select = True
        return super().see(update)

    def status(self) -> Sequence[Line]:
        return [
            *super().status(),
            count_badge(len(self.client.market.breaches), Phrase("{n} [breach|breaches]"), "warn"),
        ]

    def follow(self) -> None:
        if self._auto_select and self.page == "watch" and not self.dialogs.current:
            self._select_most_urgent()
        book = self.selected()
        if self._in_trouble != (in_trouble := bool(book and book.stats.volume and (book.halts or is_near_halt(book)))):
            self._in_trouble = in_trouble
            self.pages["watch"] = self._watch_page()
            self.lay_out()

    def _select_most_urgent(self) -> None:
        """Select today's latest halt, or else the stock nearest to one, in preference to an old suspension."""
        halted, nearest = self._halted.latest_today(), self._nearing.most_pressing()
        table, symbol = (
            (self._nearing, nearest) if nearest and not halted else (self._halted, halted or self._halted.cursor)
        )
        if symbol and (self._auto_selected != (table, symbol) or symbol != table.cursor):
            self._auto_selected = (table, symbol)
            table.select(symbol)
            self.light(table)
            self.stocks.select(symbol)
            self._poll_now.set()

    def preview(self, width: int) -> Sequence[Line]:
        if not (book := self.selected()):
            return []
        step = None if self.read_only else next_step(book, self.key_of)
        steps = self.wrapped(step, "bold") if step else []
        dealers = self._dealers(book, _PREVIEW_LINES - len(steps))
        # On a narrow terminal, the stock's figures are left to the lists.
        return [*super().preview(width)[: len(steps) + len(dealers) < _PREVIEW_LINES], *steps, *dealers]

    def _dealers(self, book: Book, room: int) -> list[Line]:
        def lines(text: str) -> list[Line]:
            return self.wrapped(with_label(_("Dealers"), text))

        return lines(dealers_text(self.client.market, book, lambda text: len(lines(text)) <= room))
