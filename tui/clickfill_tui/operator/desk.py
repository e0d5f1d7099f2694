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
from clickfill_protocol.wire.questions import HaltsSince, TradesOf, WhoIsConnected
from clickfill_tui.frame.features.attention import attention_page
from clickfill_tui.frame.features.late_settlement import LateSettlement
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.frame.screen.layout import Fixed, Page, across, down
from clickfill_tui.language.punctuation import with_label
from clickfill_tui.language.spans import Line
from clickfill_tui.operator.alerts import AlertsPage
from clickfill_tui.operator.attention import DispositionActions
from clickfill_tui.operator.closures import ServerClock
from clickfill_tui.operator.controls import TradingControls
from clickfill_tui.operator.entries import RecordActions
from clickfill_tui.operator.follow_up import FollowUp
from clickfill_tui.operator.investigation import AverageChart, StockTrades, TradeHistory, Traders, next_step
from clickfill_tui.operator.panels import ConnectedUsers, DealerDeadlines, HaltedStocks, dealers_text
from clickfill_tui.operator.timeline import DealerQuotesChart, Explanations, ReviewWanted, Timeline
from clickfill_tui.panels.breaches import Breaches
from clickfill_tui.panels.nearing import NearThresholds, is_near_halt
from clickfill_tui.settings.preferences import PreferencesFile
from clickfill_tui.viewer.desk import BoardDesk
from clickfill_tui.viewer.omnibus import OmnibusPage
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Table

_POLL_SECONDS = 2
_PREVIEW_LINES = 3
# The fewest and the most rows for halted stocks on the first view, and the most for those to follow up.
_HALTED_ROWS, _FOLLOW_UP_ROWS = (3, 5), 4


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
        self._explanations = Explanations(client, self._stock)
        self._history, self._follow_up = TradeHistory(palette, client, self._stock), FollowUp(palette, client)
        self._timeline = Timeline(palette, self.selected, self._explanations)
        self._quotes_chart = DealerQuotesChart(palette, client, self.selected, self._stock, self._explanations)
        self._timeline.opened, self._history.opened = self._review_step, self._resize_trades
        self._halted_rows, self._follow_up_rows, self._trades_enlarged = _HALTED_ROWS[0], 0, False
        self._trades_fetched: object = None
        self._halts_fetched: object = None
        self.extend(LateSettlement(self))
        self.extend(OmnibusPage(self))
        self.extend(ServerClock(self))
        self._alerts = AlertsPage(self)
        self.extend(self._alerts)
        self._poll_now = asyncio.Event()
        # The most urgent stock is selected automatically until the operator chooses one, and again after a halt.
        self._auto_select, self._halted_or_near = True, False
        self._auto_selected: tuple[Table[str], str] | None = None
        self.offer(TradingControls(self).offers(), RecordActions(self, self._breaches).offers())
        self.offer(DispositionActions(self).offers())
        for table in (self._halted, self._nearing, self._deadlines, self._follow_up, self.stocks):
            table.opened = self._drill_down
        self.pages = {
            "watch": self._watch_page(),
            "history": self._history_page(),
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
        # Most days have nothing to follow up, and then that table takes no room.
        follow_up = [(self._follow_up, Fixed(2 + self._follow_up_rows))] if self._follow_up_rows else []
        left = down((nearing, 10), *follow_up, (deadlines, 8), (breaches, 6))
        right = down((chart, 12), (traders, 7), (connected, 5))
        # A small terminal has room for the stock's chart and traders only in place of something else.
        calm = across((breaches, 1), (self._follow_up if follow_up else connected, side))
        troubled = across((chart, 1), (self._follow_up if follow_up else traders, side))
        foot = troubled if self._halted_or_near else calm
        compact = down((halted, 4), (across((nearing, 1), (deadlines, side)), 6), (foot, 7))
        firms = down((deadlines, 2), (breaches, 1), (connected, 1))
        stocks = down((nearing, 1), *follow_up)
        wide = down((halted, 7), (across((stocks, 70), (down((chart, 3), (traders, 2)), 74), (firms, 54)), 41))
        return Page(
            Phrase("Surveillance"),
            down((halted, Fixed(2 + self._halted_rows)), (across((left, 60), (right, 59)), 1)),
            halted,
            compact,
            wide,
        )

    def _history_page(self) -> Page:
        halted, history, timeline, quotes = self._halted, self._history, self._timeline, self._quotes_chart
        charts = across((self._average_chart, 1), (quotes, 1))
        wide = down((halted, 7), (charts, 16), (timeline, 10), (across((history, 3), (self._traders, 2)), 15))
        if self._trades_enlarged:
            return Page(Phrase("Trades"), down((halted, 1), (history, 3)), history)
        usual = down((halted, Fixed(5)), (charts, 9), (timeline, 10), (history, 5))
        return Page(Phrase("Trades"), usual, timeline, down((quotes, 6), (timeline, 7), (history, 3)), wide)

    def _resize_trades(self) -> None:
        self._trades_enlarged = not self._trades_enlarged
        self.pages["history"] = self._history_page()
        self.lay_out()

    def _panels(self) -> list[Table[Any]]:
        """Return every panel, with those that a page shows only at times."""
        at_times = (self._follow_up, self._timeline, self._quotes_chart)
        return list(dict.fromkeys([*super()._panels(), *at_times]))

    def on_mount(self) -> None:
        self.run_worker(self._poll())

    def reload(self) -> None:
        super().reload()
        # The base class calls this before the operator's own panels exist.
        if self.is_mounted:
            self._explanations.forget()
            self._poll_now.set()

    async def _poll(self) -> None:
        """Keep fetching what the server does not push."""
        with suppress(Disconnected):
            while True:
                self._poll_now.clear()
                for fetch in (self._fetch_stock, self._fetch_connections, self._fetch_earlier_halts):
                    with suppress(Refusal):
                        await fetch()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._poll_now.wait(), _POLL_SECONDS)

    async def _fetch_stock(self) -> None:
        if not (book := self.selected()) or self.page not in ("watch", "history"):
            return
        if self._trades_fetched != (wanted := (book.symbol, book.stats)):
            self._stock.load(book.symbol, (await self.client.ask(TradesOf(book.symbol))).trades)
            self._trades_fetched = wanted
            self.redraw()
        # The server reads the day's journal for a stock's first quotes, so they are fetched only where they are shown.
        if self.page == "history" or _is_halted_or_near(book):
            await self._explanations.fetch_quotes(book.symbol)
            self.redraw()

    async def _fetch_connections(self) -> None:
        connections = (await self.client.ask(WhoIsConnected())).connections
        if connections != self._connected.connections:
            self._connected.connections = connections
            self.redraw()

    async def _fetch_earlier_halts(self) -> None:
        if self._halts_fetched != (today := self.client.market.date):
            updates = (await self.client.ask(HaltsSince())).updates
            events = (event for update in updates for event in update.events)
            self._follow_up.earlier_halts = [event.halt for event in events if isinstance(event, Halted)]
            self._halts_fetched = today
            self.redraw()

    def _review_step(self) -> None:
        if (book := self.selected()) and (step := self._timeline.step_chosen()):
            self.app.post_message(ReviewWanted(self, book.symbol, step.start))

    def _drill_down(self) -> None:
        self.moved(self.lit())
        self.open_page("history")

    def open_page(self, name: str) -> None:
        super().open_page(name)
        self.stocks.load(list(self.client.market.books.values()))
        self._poll_now.set()

    def moved(self, table: Table[Any]) -> None:
        self._auto_select = False
        if table.cursor and table in (self._halted, self._nearing, self._deadlines, self._follow_up):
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
        self._alerts.follow()
        if self._auto_select and self.page == "watch" and not self.dialogs.current:
            self._select_most_urgent()
        book = self.selected()
        if self.page == "history" and book and book.halts and self._halted.cursor != book.symbol:
            self._halted.select(book.symbol)
        halted = sum(bool(each.halts) for each in self.client.market.books.values())
        halted_rows = min(max(halted, _HALTED_ROWS[0]), _HALTED_ROWS[1])
        needs = (_is_halted_or_near(book), halted_rows, min(_FOLLOW_UP_ROWS, len(self._follow_up.notes())))
        if needs != (self._halted_or_near, self._halted_rows, self._follow_up_rows):
            self._halted_or_near, self._halted_rows, self._follow_up_rows = needs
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
            if table is self._nearing:
                # Selecting it would scroll the list away from the nearest stocks.
                table.cursor = symbol
            else:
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
        causes = self._explanations.of(book) if self.page == "history" or _is_halted_or_near(book) else None
        if summary := causes.summary() if causes else "":
            # The cause matters more than the figures, which the lists and the chart have.
            cause = self.wrapped(with_label(book.symbol, summary), "warn bold")
            room = _PREVIEW_LINES - len(cause) - len(steps)
            return [*cause, *steps, *(self._dealers(book, room) if room > 0 else ())]
        # On a narrow terminal, the stock's figures are left to the lists.
        return [*super().preview(width)[: len(steps) + len(dealers) < _PREVIEW_LINES], *steps, *dealers]

    def _dealers(self, book: Book, room: int) -> list[Line]:
        def lines(text: str) -> list[Line]:
            return self.wrapped(with_label(_("Dealers"), text))

        return lines(dealers_text(self.client.market, book, lambda text: len(lines(text)) <= room))


def _is_halted_or_near(book: Book | None) -> bool:
    """Return whether a stock has traded today, and is halted or close to a halt."""
    return bool(book and book.stats.volume and (book.halts or is_near_halt(book)))
