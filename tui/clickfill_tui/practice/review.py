"""Reviewing a recorded day: fetching it, and the keys that move through it."""

import io
import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, time
from itertools import count
from pathlib import Path

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.events import Halted, Quoted, Traded
from clickfill_protocol.terms.records import Role
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import MINUTE, format_time, market_time
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.codec import decode_server
from clickfill_protocol.wire.messages import Reply
from clickfill_protocol.wire.questions import Recording
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.features.browsing import CommonActionHandlers
from clickfill_tui.keys.actions import CommonAction, Offers, PracticeAction
from clickfill_tui.language.typed_values import half_width
from clickfill_tui.language.words import explain, explain_failure
from clickfill_tui.practice.playback import Playback
from clickfill_tui.practice.sandbox_process import ask_server, recordings
from clickfill_tui.practice.steering import ClockKeys
from clickfill_tui.settings.credentials import Credentials
from clickfill_tui.settings.preferences import PreferencesFile
from clickfill_tui.widgets.form import Field, Form, Values


async def from_venue(credentials: Credentials, day: date | None) -> Playback:
    """Fetch a day's recording from a running server; by default, the latest day's."""
    async with credentials.connect() as client:
        try:
            return await _fetch(client, day)
        except Refusal as refusal:
            raise InputError(explain(refusal)) from None


async def _fetch(client: Client, day: date | None) -> Playback:
    playback = Playback(client.firm, client.role)
    for number in count():
        page = await client.ask(Recording(playback.market.date if number else day, number))
        playback.add_page(page)
        if not page.more:
            break
    playback.rewind()
    return playback


async def review_moment(desk: Desk, saved: PreferencesFile, symbol: str, at: int) -> None:
    """Show a stock as it was at a time of today. A live desk opens a review over itself, and goes on behind it."""
    if isinstance(playback := desk.client, Playback):
        playback.speed = 0
        playback.seek(at)
        desk.say(
            _("This is that moment. {key} goes on to the next incident.", key=desk.key_of(PracticeAction.INCIDENT)),
            answer=True,
        )
        return
    desk.say(_("Fetching today's recording."), answer=True)
    desk.redraw()
    try:
        playback = await _fetch(desk.client, desk.client.market.date)
    except (Refusal, Disconnected) as error:
        desk.decline(_("No review: {why}", why=explain_failure(error)))
        return
    # Keys meant for a form, or for another view, must not land in the review.
    if desk.dialogs.current or not desk.is_active:
        desk.decline(_("No review: {why}", why=_("another form was opened")))
        return
    playback.seek(at)
    review = type(desk)(playback, saved, desk.palette, read_only=True)
    review.offer(CommonActionHandlers(review).offers())
    review.extend(ReviewKeys(review, playback))
    review.extend(_OverLiveDesk(review, desk.client))
    review.bind_keys()
    review.stocks.select(symbol)
    review.say(_("This is a review. {key} returns to the live desk.", key=review.key_of(CommonAction.QUIT)))
    await desk.app.push_screen(review)


class _OverLiveDesk(Extension):
    """A review's extension that returns to the live desk behind it, and announces live halts meanwhile."""

    def __init__(self, review: Desk, live: Client) -> None:
        self._review, self._live = review, live

    def offers(self) -> Offers:
        return {CommonAction.QUIT: self.do_return}

    def do_return(self) -> None:
        self._review.app.pop_screen()

    async def run(self) -> None:
        with suppress(Disconnected):
            async for update in self._live.updates():
                for event in update.events:
                    if isinstance(event, Halted):
                        what = event.halt.symbol or _("The market")
                        self._review.say(_("On the live desk, {what} has just halted.", what=what), "alarm-badge")


def from_folder(folder: Path | None, role: Role | None) -> Playback:
    """Read a recording; by default the latest sandbox day or drill, as seen by the desk that was played."""
    if not (folder := folder or next(reversed(recordings()), None)):
        raise InputError(Phrase("there is no recording yet: play the sandbox or a drill first"))
    written = io.BytesIO(ask_server("recording", *([f"--role={role}"] if role else []), "--", str(folder)))
    seen_by = json.loads(written.readline())

    def pages() -> Iterator[Reply]:
        while size := int.from_bytes(written.read(4)):
            if isinstance(page := decode_server(written.read(size)), Reply):
                yield page

    return Playback(seen_by["firm"], seen_by["role"], pages())


class ReviewKeys(ClockKeys):
    """The keys that play, step and seek through a recording."""

    def __init__(self, desk: Desk, playback: Playback) -> None:
        super().__init__(desk)
        self._playback = playback

    async def run(self) -> None:
        await self._playback.play()

    def set_speed(self, speed: float) -> None:
        self._playback.speed = speed

    def offers(self) -> Offers:
        return {
            **super().offers(),
            PracticeAction.STEP: self.do_step,
            PracticeAction.BACK: self.do_back,
            PracticeAction.FORWARD: self.do_forward,
            PracticeAction.INCIDENT: self.do_incident,
            PracticeAction.SEEK: self.do_seek,
        }

    def do_step(self) -> None:
        """Step to the next event in one of this desk's stocks."""
        self._playback.speed, listed = 0, {book.symbol for book in self._desk.stocks.books}
        while update := self._playback.step():
            symbols = [
                e.trade.symbol if isinstance(e, Traded) else e.symbol if isinstance(e, Quoted) else None
                for e in update.events
            ]
            if any(symbol is None or symbol in listed for symbol in symbols):
                return

    def do_back(self) -> None:
        self._playback.seek(self._playback.now - MINUTE)

    def do_forward(self) -> None:
        self._playback.seek(self._playback.now + MINUTE)

    def do_incident(self) -> None:
        if not self._playback.next_incident():
            self._desk.decline(_("There is no later breach or halt."))

    def do_seek(self) -> None:
        def read(values: Values) -> tuple[int, str]:
            try:
                hours, colon, rest = half_width(values["time"]).partition(":")
                moment = time.fromisoformat(f"{hours:0>2}{colon}{rest}").replace(tzinfo=None)
            except ValueError:
                raise ValueError(_("Type a time, such as 10:30 or 10:30:15.")) from None
            return market_time(self._playback.market.date, moment), ""

        field = Field("time", _("Time"), format_time(self._playback.now))
        self._desk.ask(Form(_("Go to a time"), [field], read), self._playback.seek)
