"""The base class of every role's screen, and the scheduling of its repaints.

A desk has a header, pages (also called views) of panels, a preview, messages and a footer of keys. The lit panel is
the one with the keyboard focus. The replica is the client's local copy of the market.
"""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from textual import events
from textual.app import ComposeResult
from textual.screen import Screen

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.errors import InputError
from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.events import Quoted, Restored, Resynced
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import SECOND, format_time, in_taipei
from clickfill_protocol.translation import _, labelled
from clickfill_protocol.wire.messages import Update
from clickfill_tui.frame.announcements import announce
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.screen.bars import Banner, Footer, Tabs, header
from clickfill_tui.frame.screen.help import Topic
from clickfill_tui.frame.screen.layout import Page, Panels, is_compact, panels_of
from clickfill_tui.frame.sender import Sender
from clickfill_tui.keys.actions import HEAD_ACTIONS, Action, Offers
from clickfill_tui.keys.keyboard import Keyboard
from clickfill_tui.language.spans import Line, wrap
from clickfill_tui.language.words import explain_disconnection
from clickfill_tui.panels.stocks import Stocks
from clickfill_tui.settings.preferences import PreferencesFile
from clickfill_tui.widgets.dialogs import Dialogs
from clickfill_tui.widgets.form import Form
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.messages import Messages, Tone
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.picker import Picker
from clickfill_tui.widgets.table import Table

_SENDING_SECONDS, _PANELS_AFTER_SECONDS = 0.03, 0.01
# After painting an update, wait this many times as long as the paint took, but never longer than a slow frame.
_REST_TIMES, _LONGEST_REST_SECONDS = 40, 0.125


class Desk(Screen[None]):
    """The screen of one role. A subclass sets `stocks` and `pages`, and implements the first five methods."""

    stocks: Stocks
    pages: dict[str, Page]

    def __init__(self, client: Client, saved: PreferencesFile, palette: Palette, *, read_only: bool) -> None:
        super().__init__()
        self.read_only = read_only
        self.client, self.prefs, self.palette = client, saved.now, palette
        self.sender = Sender(client, self)
        self._offers: dict[Action, Callable[[], None]] = {}
        self._extensions: list[Extension] = []
        # Pages that follow the desk's own. Each has no tab, and its digit does nothing, until it applies.
        self.optional_pages: dict[str, Page] = {}
        self.page = ""
        self._saved, self._loaded = saved, client.market.books
        self._header, self._preview = Lines(palette, "header"), Lines(palette, "preview")
        self._banner = Banner(palette)
        self._footer = Footer(palette, lambda action: self.keyboard.act(action), self._refuse_click)
        self.messages, self.dialogs = Messages(palette), Dialogs(palette, self.settle, self._footer.cover)
        self._tabs = Tabs(palette, "tabs", self.open_page)
        self._updates = client.updates()
        self._repaints = _RepaintScheduler(self._draw, lambda: client.now, self.counting_down)

    def preview(self, width: int) -> Sequence[Line]:
        """Return the lines under the panels, which describe the selection or what a key would do."""
        raise NotImplementedError

    def status(self) -> Sequence[Line]:
        """Return the desk's items for the header, most important first."""
        raise NotImplementedError

    def see(self, update: Update) -> bool:
        """Handle an update from the server, and return whether it changes the screen."""
        raise NotImplementedError

    def reload(self) -> None:
        """Rebuild the desk from the replica: at first, after a reconnection, and on a new day."""
        raise NotImplementedError

    def topics(self) -> Sequence[Topic]:
        """Return the desk's own sections of the help screen."""
        raise NotImplementedError

    def moved(self, table: Table[Any]) -> None:
        """Handle the user's moving the cursor in a table."""

    def follow(self) -> None:
        """Update the selection, after the panels have updated theirs and before anything is painted."""

    def counting_down(self) -> bool:
        """Return whether the user has a deadline running, so that the screen must repaint within each second."""
        return False

    def refused(self, refusal: Refusal) -> None:
        """Tell the extensions that a command or its preview was refused."""
        for extension in self._extensions:
            extension.refused(refusal)

    def before_leaving(self) -> str | None:
        """Return a warning to confirm before quitting, if there is one."""
        return None

    def offer(self, *parts: Offers) -> None:
        """Make actions available to the user. A read-only desk, and a head's, leave out those that trade."""
        for offers in parts:
            self._offers |= {action: run for action, run in offers.items() if self.allows(action)}

    def allows(self, action: Action) -> bool:
        """Return whether this user may take the action at all."""
        return not (action.trades and (self.read_only or (self.client.head and action not in HEAD_ACTIONS)))

    def trade_on_enter(self, table: Table[Any], opened: Callable[[], None]) -> None:
        """Make Enter in a table call `opened`, unless the desk is read-only or a head's."""
        if not (self.read_only or self.client.head):
            table.opened = opened

    def extend(self, extension: Extension) -> None:
        self._extensions.append(extension)
        self.offer(extension.offers())

    def bind_keys(self) -> None:
        """Bind keys to the actions, once all are offered. Raise `InputError` if the user's remapping is wrong."""
        try:
            self.keyboard = Keyboard(self, self._offers, self.prefs.keys)
        except InputError as error:
            raise InputError(labelled(self._saved.path, error)) from None

    def compose(self) -> ComposeResult:
        yield self._header
        yield self._banner
        yield self._tabs
        self._area = Panels(self._panels(), self.redraw)
        yield self._area
        yield self._preview
        yield self.messages
        yield self._footer
        yield self.dialogs.choices
        yield self.dialogs

    def on_mount(self) -> None:
        for table in self._panels():
            table.touched = self._touched
        self.open_page(self.prefs.pages.get(self.client.role, ""))
        market = self.client.market
        for restore in market.after.restores[-1:]:
            if in_taipei(restore.at).date() >= market.date:
                announce(self.client, self, Restored(restore))
        self.run_worker(self._listen())
        for extension in self._extensions:
            self.run_worker(extension.run())
        self.run_worker(self._repaints.run())

    def on_resize(self) -> None:
        self._restart_click_guards()
        self.lay_out()

    def on_screen_resume(self) -> None:
        self._restart_click_guards()

    def _restart_click_guards(self) -> None:
        self._footer.guard.restart()
        self.dialogs.guard.restart()

    def _refuse_click(self) -> None:
        if self.dialogs.current:
            self.decline(_("That click did nothing: press Esc to close what is open first."))
        else:
            self.decline(_("That click came too soon, and did nothing. Pause, then click again."))
        self.redraw()

    def _panels(self) -> list[Table[Any]]:
        pages = (*self.pages.values(), *self.optional_pages.values())
        return list(dict.fromkeys(table for page in pages for table in page.panels()))

    def views(self) -> dict[str, Page]:
        """Return the pages that can be opened. The open page is included even if it has stopped applying."""
        optional_pages = self.optional_pages.items()
        return self.pages | {name: page for name, page in optional_pages if name == self.page or page.applies()}

    def tabs(self) -> dict[str, Page]:
        """Return the pages that have a tab."""
        return {name: page for name, page in self.views().items() if name == self.page or page.applies()}

    def number_of(self, name: str) -> int:
        """Return a page's digit, which stays the same as other pages come and go. The tenth is 0."""
        pages = self.pages | self.optional_pages
        numbered = [each for each, page in pages.items() if not page.shares_digit_with]
        return (numbered.index(pages[name].shares_digit_with or name) + 1) % 10

    def shown(self) -> list[Table[Any]]:
        """Return the panels on screen."""
        return panels_of(self.views()[self.page].layout(self.size))

    def open_page(self, name: str) -> None:
        self.page = self.prefs.pages[self.client.role] = name if name in self.views() else next(iter(self.pages))
        self.light(self.views()[self.page].lit)
        self.lay_out()
        for extension in self._extensions:
            extension.page_opened()

    def open_page_numbered(self, digit: str) -> bool:
        """Open the page with this digit, or the next of those that share it. Return whether there is one."""
        if names := [name for name in self.views() if str(self.number_of(name)) == digit]:
            self.open_page(names[(names.index(self.page) + 1) % len(names) if self.page in names else 0])
        return bool(names)

    def lay_out(self) -> None:
        # A small terminal's first view needs every row. The others say where the user is.
        self._tabs.display = not is_compact(self.size) or self.page != next(iter(self.pages))
        self._area.show(self.views()[self.page].layout(self.size))
        if self.lit() not in (shown := self.shown()):
            self.light(shown[0])

    def lit(self) -> Table[Any]:
        """Return the panel that has the keyboard focus."""
        return next(table for table in self._panels() if table.lit)

    def light(self, table: Table[Any]) -> None:
        """Give a panel the keyboard focus."""
        for panel in self._panels():
            panel.lit = panel is table

    def selected(self) -> Book | None:
        return self.client.market.books.get(self.stocks.cursor or "")

    def _touched(self, table: Table[Any]) -> None:
        self.light(table)
        self.moved(table)
        self.redraw()

    def redraw(self) -> None:
        self._repaints.paint()

    def paint_answer(self) -> None:
        """Paint a command's result first, so that it reaches the terminal sooner, and the panels just after."""
        self._paint_preview()
        self.messages.paint()
        self._repaints.rest(_SENDING_SECONDS)
        self.set_timer(_PANELS_AFTER_SECONDS, self.redraw)

    def _paint_preview(self) -> None:
        problem = self.sender.link_problem()
        self._preview.show(self.wrapped(problem, "warn bold") if problem else self.preview(self.size.width), "swept")

    def _draw(self) -> None:
        if self._loaded is not self.client.market.books:
            return  # A snapshot has just replaced the replica, and the desk is about to hear of it.
        for table in self.shown():
            table.follow()
        self.follow()
        # Where two panels meet, a wide character in the list above them would be cut in two and lost.
        self._area.visible = not self.dialogs.choices.display
        self._paint()

    def _paint(self) -> None:
        """Paint every part of the screen. Nothing called from here may change the desk's state."""
        self._paint_preview()
        # A hidden panel has no height, and would scroll to its cursor.
        for table in self.shown() if self._area.visible else ():
            table.paint()
        status = [*self.status(), *(chip for extension in self._extensions for chip in extension.status())]
        self._header.show([header(self.client, status, self.size.width, review=self.read_only)])
        banners = (extension.banner() for extension in self._extensions)
        self._banner.paint(next(filter(None, banners), None), self.size.width)
        self.messages.paint()
        self.dialogs.paint()
        self._tabs.paint(self.tabs(), self.number_of, self.page)
        self._footer.paint(self.keyboard.keymap.keys, self.key_of)

    def key_of(self, action: Action) -> str:
        return self.keyboard.key_of(action)

    def wrapped(self, text: str, style: str = "") -> list[Line]:
        """Return text wrapped to the desk's width."""
        return [[(f" {part}", style)] for part in wrap(text, self.size.width - 2)]

    def say(self, text: str, tone: Tone = "", *, answer: bool = False, routine: bool = False) -> None:
        """Show a message. An `answer` stays in view for a moment, and a `routine` one never hides a recent warning."""
        self.messages.say(format_time(self.client.now), text, tone, answer=answer, routine=routine)

    def decline(self, text: str) -> None:
        """Tell the user why a key did nothing."""
        self.say(text, "warn", answer=True)

    def ring(self) -> None:
        if self.prefs.bell:
            self.app.bell()

    def confirm(self, title: str, detail: str | Callable[[], str], then: Callable[[], object]) -> None:
        """Call `then` after Enter. A `detail` function is called again at Enter, and may raise ValueError."""
        self.ask(Form(title, (), lambda values: (True, detail() if callable(detail) else detail)), lambda yes: then())

    def ask(self, dialog: Form[Any] | Picker, then: Callable[[Any], object]) -> None:
        """Open a form or a picker, and pass its result to `then` unless the user cancels."""
        self.dialogs.open(dialog, then)

    async def _listen(self) -> None:
        try:
            async for update in self._updates:
                # Most updates are a lone quote, which has no message and concerns no extension.
                if len(update.events) == 1 and type(update.events[0]) is Quoted:
                    if self.see(update):
                        self._repaints.wake()
                    continue
                for extension in self._extensions:
                    extension.see(update)
                if resynced := bool(update.events) and isinstance(update.events[0], Resynced):
                    # The open form may belong to an earlier day.
                    self.keyboard.close_dialog()
                    self.reload()
                    self._loaded = self.client.market.books
                    if not self.read_only:
                        self.say(_("Up to date with the server."))
                changed = self.see(update) or resynced
                # Last, so that an alarm is what stays in view.
                announced = [announce(self.client, self, event) for event in update.events]
                if changed or any(announced):
                    self._repaints.wake()
        except Disconnected as error:
            self.say(_("Disconnected: {cause}.", cause=explain_disconnection(error)), "alarm-badge")

    def on_key(self, event: events.Key) -> None:
        event.stop()
        event.prevent_default()
        # A key typed ahead for the help, which is still opening, is not meant for the desk.
        if self.is_active:
            self.keyboard.press(event)

    def on_paste(self, event: events.Paste) -> None:
        self.keyboard.paste(event.text)

    def settle(self) -> None:
        """Repaint and save preferences after a user's action. If it sent a command, let that go out first.

        The answer usually arrives sooner than a paint could finish.
        """
        if self.sender.just_sent:
            self._repaints.rest(_SENDING_SECONDS)
            self._repaints.wake()
        else:
            self.redraw()
        try:
            self._saved.save()
        except InputError as error:
            self.decline(_("Your preferences were not saved: {cause}", cause=error))


class _RepaintScheduler:
    """A scheduler that repaints at once when the market is quiet, and at a bounded cost when it is busy."""

    def __init__(self, paint: Callable[[], None], now: Callable[[], int], counting_down: Callable[[], bool]) -> None:
        self._paint, self._now, self._counting_down = paint, now, counting_down
        self._changed = asyncio.Event()
        self._rest_until = 0.0
        self.wake = self._changed.set

    def paint(self) -> None:
        """Paint now, even during a rest."""
        had_change, started = self._changed.is_set(), time.monotonic()
        self._changed.clear()
        self._paint()
        if had_change:
            self.rest(min(_LONGEST_REST_SECONDS, _REST_TIMES * (time.monotonic() - started)))

    def rest(self, seconds: float) -> None:
        """Put off scheduled paints for this long."""
        self._rest_until = time.monotonic() + seconds

    async def run(self) -> None:
        while True:
            # Countdowns change without any event. Painting on the market's whole seconds keeps them even.
            tick = SECOND // 4 if self._counting_down() else SECOND
            with suppress(TimeoutError):
                async with asyncio.timeout(max(tick // 4, tick - self._now() % tick) / SECOND):
                    await self._changed.wait()
            had_change = self._changed.is_set()
            await self._rested()
            # Unless a key's own paint has shown the change meanwhile.
            if self._changed.is_set() or not had_change:
                self.paint()

    async def _rested(self) -> None:
        # A key's own paint may have started another rest meanwhile.
        while (left := self._rest_until - time.monotonic()) > 0:  # noqa: ASYNC110
            await asyncio.sleep(left)
