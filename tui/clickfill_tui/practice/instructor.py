"""The instructor's additions to a desk: the class's leaderboard, and keys that stage events in the selected stock."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.terms.commands import Inject
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.scores import Score
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.questions import Standings
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.screen.layout import Page, across
from clickfill_tui.keys.actions import Offers, PracticeAction
from clickfill_tui.language.numbers import signed_dollars
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table

_POLL_SECONDS = 2


class Leaderboard(Table[int]):
    """The table of trainees' scores, best first."""

    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "leaderboard", has_cursor=False)
        self.standings: Sequence[Score] = ()

    def paint(self) -> None:
        columns = (
            Column("", 2),
            Column(_("Dealer"), 5, right=False),
            Column(_("Score"), 9, grow=2),
            Column(_("P&L"), 9, spare=1, grow=2),
            Column(_("Breaches"), 4),
            Column(_("Time quoted"), 4, spare=2),
        )

        def row(place: int) -> Row:
            score = self.standings[place]
            profit = signed_dollars(score.spread_earned + score.inventory_moves - score.charges)
            record = [
                (str(score.breaches), "warn bold" if score.breaches else "dim"),
                (f"{score.quoted_ppm // 10_000}%", ""),
            ]
            return Row([(str(place + 1), "dim"), (score.dealer, "bold"), signed_dollars(score.total), profit, *record])

        self.fill([(_("Leaderboard"), "")], columns, range(len(self.standings)), row)


class Instructor(Extension):
    """The extension that refreshes the leaderboard, and injects news, bursts of orders and duties."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._leaderboard, self._page_opened = desk, Leaderboard(desk.palette), asyncio.Event()
        desk.pages["class"] = Page(Phrase("Class"), across((desk.stocks, 1), (self._leaderboard, 1)), desk.stocks)

    def page_opened(self) -> None:
        self._page_opened.set()

    async def run(self) -> None:
        with suppress(Disconnected):
            while True:
                self._page_opened.clear()
                if self._desk.page == "class":
                    with suppress(Refusal):
                        await self._fetch_standings()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._page_opened.wait(), _POLL_SECONDS)

    async def _fetch_standings(self) -> None:
        stocks, client = self._desk.stocks, self._desk.client
        standings = self._leaderboard.standings = (await client.ask(Standings())).standings
        if standings and len(stocks.books) == len(client.market.books):
            stocks.load(client.market.books_of(standings[0].dealer))

    def offers(self) -> Offers:
        return {
            PracticeAction.INJECT_NEWS: self.do_inject_news,
            PracticeAction.INJECT_BURST: self.do_inject_burst,
            PracticeAction.INJECT_DUTY: self.do_inject_duty,
        }

    def do_inject_news(self) -> None:
        self._inject("news")

    def do_inject_burst(self) -> None:
        self._inject("burst")

    def do_inject_duty(self) -> None:
        self._inject("duty")

    def _inject(self, what: Literal["news", "burst", "duty"]) -> None:
        symbol = self._desk.stocks.cursor
        self._desk.sender.send(Inject(what, symbol), _("Injected in {symbol}.", symbol=symbol))
