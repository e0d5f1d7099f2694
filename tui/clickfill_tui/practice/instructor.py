"""The instructor's additions to a desk: the class's leaderboard and debrief, staging events, and new links."""

import asyncio
from collections.abc import Awaitable, Sequence
from contextlib import suppress
from typing import Literal

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.terms.commands import Inject
from clickfill_protocol.terms.events import PhaseChanged
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.scores import Score, ranked
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_protocol.wire.questions import NewLink, Standings
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.screen.layout import Fixed, Page, across, down
from clickfill_tui.keys.actions import Offers, PracticeAction
from clickfill_tui.language.numbers import signed_dollars
from clickfill_tui.language.spans import Line
from clickfill_tui.language.words import explain_failure
from clickfill_tui.practice.debrief import class_lines, debrief_sheet
from clickfill_tui.practice.steering import FinishKey
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.picker import Choice, Picker
from clickfill_tui.widgets.sheet import sheet_of_lines
from clickfill_tui.widgets.table import Column, Row, Table

_POLL_SECONDS = 2


class Leaderboard(Table[int]):
    """The table of trainees' scores, best first."""

    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "leaderboard")
        self.standings: Sequence[Score] = ()

    def paint(self) -> None:
        columns = (
            Column("", 2),
            Column(_("Dealer"), 5, right=False),
            Column(_("Score"), 9, grow=2),
            Column(_("Profit"), 9, spare=1, grow=2),
            Column(_("Luck"), 9, spare=2, grow=2),
            Column(_("Breaches"), 4),
            Column(_("Met / missed"), 5),
            Column(_("Quoted"), 4, spare=3),
        )
        places = ranked(self.standings)

        def row(place: int) -> Row:
            rank, score = places[place]
            money = map(signed_dollars, (score.points, score.profit, score.luck))
            record = [
                (str(score.breaches), "warn bold" if score.breaches else "dim"),
                (f"{score.duties_met} / {score.duties_missed}", "warn" if score.duties_missed else ""),
                (f"{score.quoted_ppm // 10_000}%", ""),
            ]
            return Row([(str(rank), "dim"), (score.dealer, "bold"), *money, *record])

        self.fill([(_("Leaderboard, with duties met and missed"), "")], columns, range(len(self.standings)), row)


class Instructor(Extension):
    """The extension that adds the Class view and the instructor's keys. With `opens`, the desk opens on that view."""

    def __init__(self, desk: Desk, *, opens: bool) -> None:
        self._desk, self._leaderboard, self._page_opened = desk, Leaderboard(desk.palette), asyncio.Event()
        desk.pages["class"] = Page(
            Phrase("Class"),
            across((desk.stocks, 2), (self._leaderboard, 3)),
            desk.stocks,
            down((desk.stocks, Fixed(8)), (self._leaderboard, 1)),
        )
        if opens:
            desk.prefs.pages[desk.client.role] = "class"

    def banner(self) -> tuple[str, str] | None:
        desk = self._desk
        if desk.page != "class":
            return None
        keys = {action.setting: desk.key_of(action) for action in (PracticeAction.PAUSE, *self.offers())}
        if desk.client.market.phase == "closed":
            return _("Over"), _("{debrief} shows the class's debrief.", **keys)
        if not desk.client.speed:
            text = _(
                "{pause} starts the class; nobody can trade until then. "
                "{finish} closes the day. {new_link} issues a new link.",
                **keys,
            )
            return _("Paused"), text
        return _("Class"), _(
            "{pause} pauses, {finish} closes the day, {debrief} debriefs. "
            "{inject_news}, {inject_burst} and {inject_duty} inject news, orders or a duty in the selected stock.",
            **keys,
        )

    def see(self, update: Update) -> None:
        desk = self._desk
        closed = desk.client.market.phase == "closed" and any(isinstance(e, PhaseChanged) for e in update.events)
        if closed and desk.page == "class":
            self.do_debrief()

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
        self._desk.redraw()

    def offers(self) -> Offers:
        return {
            PracticeAction.INJECT_NEWS: self.do_inject_news,
            PracticeAction.INJECT_BURST: self.do_inject_burst,
            PracticeAction.INJECT_DUTY: self.do_inject_duty,
            PracticeAction.DEBRIEF: self.do_debrief,
            PracticeAction.NEW_LINK: self.do_new_link,
            **FinishKey(self._desk).offers(),
        }

    def do_debrief(self) -> None:
        self._desk.run_worker(self._saying_refusals(self._debrief()))

    async def _debrief(self) -> None:
        await self._fetch_standings()
        self._desk.app.push_screen(debrief_sheet(self._desk.palette, class_lines(self._leaderboard.standings)))

    def do_new_link(self) -> None:
        self._desk.run_worker(self._saying_refusals(self._choose_trainee()))

    async def _choose_trainee(self) -> None:
        desk = self._desk

        def confirm(trainee: str) -> None:
            desk.confirm(
                _("Issue a new link to {trainee}?", trainee=trainee),
                _("Any earlier link stops working. The seat keeps its positions and its score."),
                lambda: desk.run_worker(self._saying_refusals(self._issue_link(trainee))),
            )

        await self._fetch_standings()
        choices = [Choice(name, (name,)) for name in sorted(score.dealer for score in self._leaderboard.standings)]
        desk.ask(Picker(_("New link"), (Column("", 30, right=False),), choices), confirm)

    async def _issue_link(self, trainee: str) -> None:
        desk = self._desk
        link = (await desk.client.ask(NewLink(trainee))).link
        desk.app.copy_to_clipboard(link)
        note = _("Give this to {trainee} alone: it is a password.", trainee=trainee)
        lines: list[Line] = [[(note, "")], (), [(link, "bold")]]
        desk.app.push_screen(sheet_of_lines(desk.palette, _("New link    Esc closes."), lines))

    async def _saying_refusals(self, work: Awaitable[None]) -> None:
        try:
            await work
        except (Refusal, Disconnected) as error:
            self._desk.decline(explain_failure(error))

    def do_inject_news(self) -> None:
        self._inject("news")

    def do_inject_burst(self) -> None:
        self._inject("burst")

    def do_inject_duty(self) -> None:
        self._inject("duty")

    def _inject(self, what: Literal["news", "burst", "duty"]) -> None:
        symbol = self._desk.stocks.cursor
        self._desk.sender.send(Inject(what, symbol), _("Injected in {symbol}.", symbol=symbol))
