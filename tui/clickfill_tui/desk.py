"""What every role's screen shares: the header, messages, keys, sending, and when to repaint."""

import time
from collections.abc import Sequence
from typing import Any

from textual import events
from textual.app import ComposeResult
from textual.containers import Grid
from textual.screen import Screen

from clickfill_protocol.client import Client
from clickfill_protocol.commands import Command
from clickfill_protocol.events import Event, Halted, Noticed, PhaseChanged, Resumed, Resynced
from clickfill_protocol.link import Disconnected
from clickfill_protocol.messages import Update
from clickfill_protocol.refusals import Refusal
from clickfill_tui.actions import Action, Keymap
from clickfill_tui.halts import halt_reason
from clickfill_tui.header import header
from clickfill_tui.help import Help, Topic
from clickfill_tui.palette import Palette
from clickfill_tui.text import Line
from clickfill_tui.widgets.footer import Footer
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.messages import Messages, Tone
from clickfill_tui.widgets.table import Table

# Clocks and ages move with no event.
_TICK_SECONDS = 0.25
# Market data is painted at most this often; an answer to a key is painted at once.
_FRAME_SECONDS = 0.05
_COMPACT_BELOW = (110, 30)


class Desk(Screen[None]):
    def __init__(self, client: Client, palette: Palette) -> None:
        super().__init__()
        self.client, self.palette = client, palette
        self.keymap = Keymap(client.role)
        # Whether a command has been sent and not yet answered.
        self.pending = False
        # How long before the key in hand the same key was last pressed, with no other between.
        self.since_same_key = float("inf")
        self.preview = Lines(palette, "preview")
        self._last_key = ("", 0.0)
        self._header, self._messages, self._footer = Lines(palette, "header"), Messages(palette), Footer(palette)
        self._updates = client.updates()
        self._frame_due = False

    def panels(self) -> Sequence[Table[Any]]:
        raise NotImplementedError

    def paint_panels(self) -> None:
        raise NotImplementedError

    def status(self) -> Sequence[Line]:
        """What the desk puts in the header, most important first."""
        raise NotImplementedError

    def see(self, update: Update) -> bool:
        """Take note of an update, and say whether it changes the screen."""
        raise NotImplementedError

    def reload(self) -> None:
        """Start again from the replica, after a reconnection or on a new day."""
        raise NotImplementedError

    def topics(self) -> Sequence[Topic]:
        raise NotImplementedError

    def adapt(self, *, compact: bool) -> None:
        """Do what the style sheet cannot, when the screen changes size."""

    def moved(self, table: Table[Any]) -> None:
        """The user has moved in this table."""

    def compose(self) -> ComposeResult:
        yield self._header
        yield Grid(*self.panels(), id="panels")
        yield self.preview
        yield self._messages
        yield self._footer

    def on_mount(self) -> None:
        for table in self.panels():
            table.touched = self._touched
        self.run_worker(self._follow())
        self.set_interval(_TICK_SECONDS, self.paint)

    def on_resize(self, event: events.Resize) -> None:
        compact = event.size.width < _COMPACT_BELOW[0] or event.size.height < _COMPACT_BELOW[1]
        self.set_class(compact, "compact")
        self.adapt(compact=compact)
        self.call_after_refresh(self.paint)

    def paint(self) -> None:
        self._frame_due = False
        self.paint_panels()
        self._header.show([header(self.client, self.status(), self.size.width)])
        self._messages.paint()
        self._footer.paint(self.keymap)

    def say(self, text: str, tone: Tone = "", *, answer: bool = False) -> None:
        self._messages.say(self.client.now, text, tone, answer=answer)

    def decline(self, text: str) -> None:
        """Tell the user why a key did nothing."""
        self.say(text, "warn", answer=True)

    def link_problem(self) -> str | None:
        down = self.client.disconnected
        if not self.client.stale:
            return None
        unknown = " Your last command's fate is UNKNOWN until the server answers." if self.pending else ""
        if down and down.final:
            return f"Disconnected: {down}. This screen is stale, and sends nothing.{unknown}"
        cause = f"Reconnecting: {down}." if down else "The server has gone silent."
        return f"{cause} This screen is stale, and sends nothing until it is back.{unknown}"

    def send(self, command: Command, done: str | None = None) -> None:
        """Send now or not at all: a command is never held back to go later, on an older view."""
        if problem := self.link_problem():
            self.decline(problem)
        elif self.pending:
            self.decline("Nothing sent: the last command has not been answered yet.")
        else:
            self.pending = True
            self.run_worker(self._send(command, done))

    async def _send(self, command: Command, done: str | None) -> None:
        try:
            await self.client.send(command, retry=False)
        except Refusal as refusal:
            self.decline(f"Refused: {refusal}")
        except Disconnected:
            self.say("Unknown: the connection ended before the answer came.", "alarm-badge", answer=True)
        else:
            if done:
                self.say(done, "mine", answer=True)
        finally:
            self.pending = False
        self.paint()

    async def _follow(self) -> None:
        try:
            async for update in self._updates:
                announced = [self._announce(event) for event in update.events]
                if (self.see(update) or any(announced)) and not self._frame_due:
                    self._frame_due = True
                    self.set_timer(_FRAME_SECONDS, self.paint)
        except Disconnected as error:
            self.say(f"Disconnected: {error}", "alarm-badge")

    def _announce(self, event: Event) -> bool:
        books = self.client.market.books
        match event:
            case Halted(halt):
                book = books.get(halt.symbol or "")
                what = f"{book.symbol} {book.instrument.name}" if book else "The market"
                self.say(f"{what} is halted, {halt_reason(halt, book)}", "alarm-badge")
            case Resumed():
                self.say(f"{event.symbol or 'The market'} has resumed: {event.reason}", "warn")
            case Resynced():
                self.reload()
                self.say("Up to date with the server.")
            case Noticed(notice):
                self.say(notice.text, "warn")
            case PhaseChanged("closed", reason):
                self.say(f"The market has closed. Quotes and orders have expired. {reason or ''}", "warn")
            case _:
                return False
        return True

    def on_key(self, event: events.Key) -> None:
        now, (last_key, last_time) = time.monotonic(), self._last_key
        self.since_same_key = now - last_time if event.key == last_key else float("inf")
        self._last_key = (event.key, now)
        # A key typed ahead for a form that is still opening is not meant for the desk.
        if self.is_active and (action := self.keymap.find(event.key, event.character)):
            event.stop()
            event.prevent_default()
            self._act(action)

    def on_footer_chosen(self, message: Footer.Chosen) -> None:
        self.on_key(events.Key(message.action.keys[0], None))

    def _act(self, action: Action) -> None:
        getattr(self, f"do_{action.name}")()
        self.paint()

    def light(self, table: Table[Any]) -> None:
        for panel in self.panels():
            panel.lit = panel is table

    def _lit(self) -> Table[Any]:
        return next((table for table in self.panels() if table.lit), self.panels()[0])

    def _touched(self, table: Table[Any]) -> None:
        self.light(table)
        self.moved(table)
        self.paint()

    def _step_panel(self, step: int) -> None:
        shown = [table for table in self.panels() if table.display or table.lit]
        self.light(shown[(shown.index(self._lit()) + step) % len(shown)])

    def do_next_panel(self) -> None:
        self._step_panel(1)

    def do_previous_panel(self) -> None:
        self._step_panel(-1)

    def do_up(self) -> None:
        self._lit().move(-1)

    def do_down(self) -> None:
        self._lit().move(1)

    def do_page_up(self) -> None:
        self._lit().page(-1)

    def do_page_down(self) -> None:
        self._lit().page(1)

    def do_first(self) -> None:
        self._lit().move(-len(self._lit().keys))

    def do_last(self) -> None:
        self._lit().move(len(self._lit().keys))

    def do_help(self) -> None:
        self.app.push_screen(Help(self.palette, self.keymap, self.topics()))

    def do_quit(self) -> None:
        self.app.exit()
