"""What every role's screen shares: its frame, its views, its keys, and when to repaint."""

import time
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rich.cells import cell_len
from textual import events
from textual.app import ComposeResult
from textual.containers import Grid
from textual.screen import Screen

from clickfill_protocol.book import Book
from clickfill_protocol.client import Client
from clickfill_protocol.events import (
    CorrectionMade,
    Event,
    Halted,
    Noticed,
    PhaseChanged,
    RestockSet,
    Resumed,
    Resynced,
)
from clickfill_protocol.link import Disconnected
from clickfill_protocol.messages import Update
from clickfill_protocol.refusals import Refusal
from clickfill_tui.actions import ACTIONS
from clickfill_tui.browsing import Browsing
from clickfill_tui.errors import CannotRun
from clickfill_tui.header import header
from clickfill_tui.help import Topic
from clickfill_tui.i18n import _
from clickfill_tui.keymap import Keymap, is_zhuyin
from clickfill_tui.palette import Palette
from clickfill_tui.preferences import Saved
from clickfill_tui.sender import Sender
from clickfill_tui.stocks import Stocks
from clickfill_tui.text import Line, wrap
from clickfill_tui.training.trainer import Trainer
from clickfill_tui.widgets.buttons import Buttons
from clickfill_tui.widgets.dialogs import Dialogs
from clickfill_tui.widgets.form import Form
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.messages import Messages, Tone
from clickfill_tui.widgets.picker import Picker
from clickfill_tui.widgets.table import Table
from clickfill_tui.words import correction_text, explain_disconnection, halt_reason, stock_name

# Clocks and ages move with no event.
_TICK_SECONDS = 0.25
# Market data is painted at most this often; an answer to a key is painted at once.
_FRAME_SECONDS = 0.125
_COMPACT_BELOW = (110, 30)


class Page(NamedTuple):
    """A view: its panels in the grid's order, which the style sheet sizes, and the one that starts lit."""

    label: str
    panels: Sequence[Table[Any]]
    lit: Table[Any]
    compact: Sequence[Table[Any]] = ()


class Desk(Screen[None]):
    stocks: Stocks
    pages: dict[str, Page]

    def __init__(self, client: Client, saved: Saved, palette: Palette) -> None:
        super().__init__()
        self.client, self.prefs, self.palette = client, saved.now, palette
        self.sender = Sender(self)
        self.handlers: list[object] = [Browsing(self)]
        self.trainer: Trainer | None = None
        self.page = ""
        # How long before the key in hand the same key was last pressed, with no other between.
        self.since_same_key = float("inf")
        self._saved, self._last_key, self._input_method = saved, ("", 0.0), False
        self._header, self._preview = Lines(palette, "header"), Lines(palette, "preview")
        self._banner = Lines(palette, "banner")
        self._banner.display = False
        self._messages, self._dialogs = Messages(palette), Dialogs(palette, self.settle)
        self._tabs, self._footer = Buttons(palette, "tabs", self.open_page), Buttons(palette, "footer", self._clicked)
        self._updates = client.updates()
        self._frame_due = False

    def preview(self, width: int) -> Sequence[Line]:
        raise NotImplementedError

    def status(self) -> Sequence[Line]:
        """What the desk puts in the header, most important first."""
        raise NotImplementedError

    def see(self, update: Update) -> bool:
        """Take note of an update, and say whether it changes the screen."""
        raise NotImplementedError

    def reload(self) -> None:
        """Start again from the replica: at first, after a reconnection, and on a new day."""
        raise NotImplementedError

    def topics(self) -> Sequence[Topic]:
        raise NotImplementedError

    def moved(self, table: Table[Any]) -> None:
        """The user has moved in this table."""

    def refused(self, refusal: Refusal) -> None:
        if self.trainer:
            self.trainer.refused(refusal)

    def before_leaving(self) -> str | None:
        """What the user should know before quitting."""
        return None

    def bind_keys(self, *, read_only: bool) -> None:
        """Once all the handlers are in place. Raises `CannotRun` if the user's remapping is wrong."""
        self.read_only = read_only
        offered = (action for action in ACTIONS if self._handler(action.name) and not (read_only and action.trades))
        for table in self._panels() if read_only and self.client.role != "operator" else ():
            table.opened = lambda: None
        try:
            self.keymap = Keymap(offered, self.prefs.keys)
        except CannotRun as error:
            raise CannotRun(f"{self._saved.path}: {error}") from None

    def compose(self) -> ComposeResult:
        yield self._header
        yield self._banner
        yield self._tabs
        yield Grid(*self._panels(), id="panels")
        yield self._preview
        yield self._messages
        yield self._footer
        yield self._dialogs.choices
        yield self._dialogs

    def on_mount(self) -> None:
        for table in self._panels():
            table.touched = self._touched
        self.open_page(self.prefs.pages.get(self.client.role, ""))
        self.run_worker(self._follow())
        self.set_interval(_TICK_SECONDS, self._tick)

    def on_resize(self, event: events.Resize) -> None:
        self.set_class(event.size.width < _COMPACT_BELOW[0] or event.size.height < _COMPACT_BELOW[1], "compact")
        self._lay_out()

    def _panels(self) -> list[Table[Any]]:
        return list(dict.fromkeys(table for page in self.pages.values() for table in page.panels))

    def shown(self) -> list[Table[Any]]:
        page = self.pages[self.page]
        return list((self.has_class("compact") and page.compact) or page.panels)

    def open_page(self, name: str) -> None:
        self.remove_class(f"page-{self.page}")
        self.page = self.prefs.pages[self.client.role] = name if name in self.pages else next(iter(self.pages))
        self.add_class(f"page-{self.page}")
        self.light(self.pages[self.page].lit)
        self._lay_out()

    def _lay_out(self) -> None:
        grid, shown = self.query_one("#panels"), self.shown()
        for table in self._panels():
            table.display = table in shown
        grid.sort_children(key=lambda table: shown.index(table) if table in shown else len(shown))
        if self.lit() not in shown:
            self.light(shown[0])
        self.call_after_refresh(self.paint)

    def lit(self) -> Table[Any]:
        return next(table for table in self._panels() if table.lit)

    def light(self, table: Table[Any]) -> None:
        for panel in self._panels():
            panel.lit = panel is table

    def selected(self) -> Book | None:
        return self.client.market.books.get(self.stocks.cursor or "")

    def _touched(self, table: Table[Any]) -> None:
        self.light(table)
        self.moved(table)
        self.paint()

    def _tick(self) -> None:
        if not self._frame_due:
            self.paint()

    def paint(self) -> None:
        self._frame_due, width = False, self.size.width
        problem = self.sender.link_problem()
        self._preview.show(self.prose(problem, "warn bold") if problem else self.preview(width), "swept")
        for table in self.shown():
            table.paint()
        self._header.show([header(self.client, self.status(), width, review=self.read_only)])
        self._paint_banner(self.trainer.banner() if self.trainer else None)
        self._messages.paint()
        self._dialogs.paint()
        tabs = [
            (name, [(f" {number} {_(page.label)} ", "key bar" if name == self.page else "dim")])
            for number, (name, page) in enumerate(self.pages.items(), 1)
        ]
        self._tabs.paint(tabs, "")
        footer = [
            (action.name, [(f" {self.key_of(action.name)}", "key"), (f" {_(action.label)} ", "")])
            for action in self.keymap.actions
            if action.in_footer
        ]
        self._footer.paint(footer, "bar", keep=2)

    def _paint_banner(self, banner: tuple[str, str] | None) -> None:
        self._banner.display = banner is not None
        if banner:
            label = f" {banner[0]} "
            parts = wrap(banner[1], self.size.width - cell_len(label) - 2)
            self._banner.styles.height = max(2, len(parts))
            badges = [(label, "warn-badge"), *[(" " * cell_len(label), "")] * len(parts)]
            self._banner.show(
                [[badge, (f" {part}", "warn")] for badge, part in zip(badges, parts, strict=False)], "bar"
            )

    def key_of(self, action: str) -> str:
        """Once an input method has been seen, the function key is the one worth showing."""
        return self.keymap.key_of(action, function=self._input_method)

    def prose(self, text: str, style: str = "") -> list[Line]:
        return [[(f" {part}", style)] for part in wrap(text, self.size.width - 2)]

    def say(self, text: str, tone: Tone = "", *, answer: bool = False) -> None:
        self._messages.say(self.client.now, text, tone, answer=answer)

    def decline(self, text: str) -> None:
        """Tell the user why a key did nothing."""
        self.say(text, "warn", answer=True)

    def ring(self) -> None:
        if self.prefs.bell:
            self.app.bell()

    def confirm(self, title: str, detail: str, then: Callable[[], object]) -> None:
        self.ask(Form(title, (), lambda values: (True, detail)), lambda yes: then())

    def ask(self, dialog: Form[Any] | Picker, then: Callable[[Any], object]) -> None:
        self._dialogs.open(dialog, then)

    async def _follow(self) -> None:
        try:
            async for update in self._updates:
                if self.trainer:
                    self.trainer.see(update)
                announced = [self._announce(event) for event in update.events]
                if (self.see(update) or any(announced)) and not self._frame_due:
                    self._frame_due = True
                    self.set_timer(_FRAME_SECONDS, self.paint)
        except Disconnected as error:
            self.say(_("Disconnected: {cause}.", cause=explain_disconnection(error)), "alarm-badge")

    def _announce(self, event: Event) -> bool:
        match event:
            case Halted(halt):
                book = self.client.market.books.get(halt.symbol or "")
                what = stock_name(book) if book else _("The market")
                self.say(
                    _("{what} is halted: {why}", what=what, why=halt_reason(halt, book)), "alarm-badge", answer=True
                )
                self.ring()
            case Resumed():
                self.say(_("{what} has resumed: {why}", what=event.symbol or _("The market"), why=event.reason), "warn")
            case Resynced():
                # It was opened on what may have been another day.
                self._dialogs.close()
                self.reload()
                if not self.read_only:
                    self.say(_("Up to date with the server."))
            case CorrectionMade(correction) if self.client.role != "operator":
                self.say(correction_text(self.client, correction), "warn", answer=True)
            case RestockSet(symbol, _dealer, restock) if (
                restock and not restock.overdue and self.client.role == "dealer"
            ):
                self.say(
                    _("{symbol}: restock, and show an ask, by the next business day's close.", symbol=symbol), "warn"
                )
            case Noticed(notice):
                self.say(notice.text, "warn", answer=True)
            case PhaseChanged("closed", reason):
                self.say(f"{_('The market has closed. Quotes and orders have expired.')} {reason or ''}", "warn")
            case _:
                return False
        return True

    def on_key(self, event: events.Key) -> None:
        """Every key is handled here, so that each acts in the order typed."""
        event.stop()
        event.prevent_default()
        # A key typed ahead for the help, which is still opening, is not meant for the desk.
        if not self.is_active:
            return
        if self._dialogs.current and not self.interrupts(event):
            self._time_key("")
            self._dialogs.press(event.key, event.character)
            return
        action, typed = (
            self.keymap.find(event.key, event.character),
            unicodedata.normalize("NFKC", event.character or ""),
        )
        self._time_key(action.name if action else event.key)
        if action:
            self.act(action.name)
        elif typed in [str(number + 1) for number in range(len(self.pages))]:
            self.open_page(list(self.pages)[int(typed) - 1])
            self.settle()
        else:
            self._notice_input_method(typed)

    def interrupts(self, event: events.Key) -> bool:
        """The kill switch's function key closes whatever is open."""
        action = None if event.is_printable else self.keymap.find(event.key, None)
        if action and action.name == "kill":
            self._dialogs.close()
            return True
        return False

    def on_paste(self, event: events.Paste) -> None:
        if self._dialogs.current:
            self._dialogs.current.paste(event.text)
            self.paint()
        else:
            self._notice_input_method(event.text)

    def _notice_input_method(self, typed: str) -> None:
        if is_zhuyin(typed) or any("\u4e00" <= character <= "\u9fff" for character in typed):
            self._input_method = True
            self.decline(_("An input method is taking your keys: press Shift for English, or use the F keys below."))
            self.paint()

    def _clicked(self, name: str) -> None:
        self._time_key(name)
        self.act(name)

    def _time_key(self, name: str) -> None:
        now, (last, then) = time.monotonic(), self._last_key
        self.since_same_key, self._last_key = now - then if name == last else float("inf"), (name, now)

    def _handler(self, name: str) -> Callable[[], None] | None:
        return next(filter(None, (getattr(handler, f"do_{name}", None) for handler in self.handlers)), None)

    def act(self, name: str) -> None:
        if run := self._handler(name):
            run()
            self.settle()

    def settle(self) -> None:
        self.paint()
        try:
            self._saved.save()
        except CannotRun as error:
            self.decline(_("Your preferences were not saved: {cause}", cause=error))
