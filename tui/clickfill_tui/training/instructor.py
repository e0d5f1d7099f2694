"""What an instructor's desk adds: the class's view, and keys that make things happen in the selected stock."""

import asyncio
from contextlib import suppress
from typing import Literal

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.terms.commands import Inject
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.wire.questions import Standings
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.layout import Page, across
from clickfill_tui.keys.actions import Offers, PracticeAction
from clickfill_tui.language.translation import _, later
from clickfill_tui.training.leaderboard import Leaderboard

_POLL_SECONDS = 2


class Instructor(Extension):
    def __init__(self, desk: Desk) -> None:
        self._desk, self._leaderboard, self._look_now = desk, Leaderboard(desk.palette), asyncio.Event()
        desk.pages["class"] = Page(later("Class"), across((desk.stocks, 1), (self._leaderboard, 1)), desk.stocks)

    def page_opened(self) -> None:
        self._look_now.set()

    async def run(self) -> None:
        with suppress(Disconnected):
            while True:
                self._look_now.clear()
                if self._desk.page == "class":
                    with suppress(Refusal):
                        await self._fetch_standings()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._look_now.wait(), _POLL_SECONDS)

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
