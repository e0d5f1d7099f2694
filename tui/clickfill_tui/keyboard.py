"""From a key to the action that it stands for. Every key comes through here, so each acts in the order typed."""

import time
import unicodedata
from collections.abc import Callable
from typing import TYPE_CHECKING

from textual import events

from clickfill_tui.actions import ACTIONS
from clickfill_tui.i18n import _
from clickfill_tui.keymap import Keymap, is_zhuyin
from clickfill_tui.widgets.form import HELD_SECONDS

if TYPE_CHECKING:
    from clickfill_tui.desk import Desk


class Keyboard:
    def __init__(self, desk: "Desk") -> None:
        """It offers each action whose `do_` method one of the desk's handlers has."""
        self._desk = desk
        offered = (
            action for action in ACTIONS if self._handler(action.name) and not (desk.read_only and action.trades)
        )
        self.keymap = Keymap(offered, desk.prefs.keys)
        # Whether the key in hand is the one before, again, and too soon to have been released.
        self.held = False
        self._last_key, self.input_method = ("", 0.0), False

    def key_of(self, action: str) -> str:
        """Once an input method has been seen, the function key is the one worth showing."""
        return self.keymap.key_of(action, function=self.input_method)

    def press(self, event: events.Key) -> None:
        desk = self._desk
        if desk.dialogs.current and not self.interrupts(event):
            self._time_key("")
            desk.dialogs.press(event.key, event.character)
            return
        action = self.keymap.find(event.key, event.character)
        typed = unicodedata.normalize("NFKC", event.character or "")
        self._time_key(action.name if action else event.key)
        if action:
            self.act(action.name)
        elif page := {str(number): name for number, name in enumerate(desk.pages, 1)}.get(typed):
            desk.open_page(page)
            desk.settle()
        else:
            self._notice_input_method(typed)

    def paste(self, text: str) -> None:
        if dialog := self._desk.dialogs.current:
            dialog.paste(text)
            self._desk.paint()
        else:
            self._notice_input_method(text)

    def click(self, name: str) -> None:
        self._time_key(name)
        self.act(name)

    def act(self, name: str) -> None:
        if run := self._handler(name):
            run()
            self._desk.settle()

    def interrupts(self, event: events.Key) -> bool:
        """The kill switch and quitting work whatever is open, by those of their keys that type nothing."""
        action = None if event.is_printable else self.keymap.find(event.key, None)
        if action and action.name in ("kill", "quit"):
            self._desk.dialogs.close()
            return True
        return False

    def _notice_input_method(self, typed: str) -> None:
        if is_zhuyin(typed) or any("\u4e00" <= character <= "\u9fff" for character in typed):
            self.input_method = True
            self._desk.decline(
                _("An input method is taking your keys: press Shift for English, or use the F keys below.")
            )
            self._desk.paint()

    def _time_key(self, name: str) -> None:
        now, (last, then) = time.monotonic(), self._last_key
        self.held, self._last_key = name == last and now - then < HELD_SECONDS, (name, now)

    def _handler(self, name: str) -> Callable[[], None] | None:
        return next(filter(None, (getattr(handler, f"do_{name}", None) for handler in self._desk.handlers)), None)
