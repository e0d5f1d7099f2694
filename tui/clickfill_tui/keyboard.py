"""From a key to the action that it stands for. Every key comes through here, so each acts in the order typed."""

import re
import time
import unicodedata
from collections.abc import Callable
from typing import TYPE_CHECKING

from textual import events

from clickfill_tui.i18n import _
from clickfill_tui.keys.actions import ACTIONS
from clickfill_tui.keys.holding import HELD_SECONDS
from clickfill_tui.keys.keymap import Keymap, is_zhuyin
from clickfill_tui.keys.reader import NOT_ESCAPE, is_held

if TYPE_CHECKING:
    from clickfill_tui.desk import Desk

# Chinese, and full-width forms.
_COMPOSED = re.compile("[\u4e00-\u9fff\uff01-\uff5e]")
# Time to notice that a form has gone. Typing on adds to it.
_STRAY_SECONDS = 1.5


class Keyboard:
    def __init__(self, desk: "Desk") -> None:
        """It offers each action whose `do_` method one of the desk's handlers has."""
        self._desk = desk
        offered = (
            action for action in ACTIONS if self._handler(action.name) and not (desk.read_only and action.trades)
        )
        self.keymap = Keymap(offered, desk.prefs.keys)
        self.input_method = False
        # While an action runs: whether its key may have been Caps Lock's doing.
        self._unsure = False
        self._stray_until = 0.0

    def key_of(self, action: str) -> str:
        """Once an input method has been seen, the function key is the one worth showing."""
        return self.keymap.key_of(action, function=self.input_method)

    def press(self, event: events.Key) -> None:
        desk, now = self._desk, time.monotonic()
        if event.key == NOT_ESCAPE:
            desk.dialogs.reopen()
        elif desk.dialogs.current and not self.interrupts(event):
            desk.dialogs.press(event.key, event.character, held=is_held(event))
        elif now < self._stray_until and (event.is_printable or event.key == "enter"):
            self._stray_until = max(self._stray_until, now + HELD_SECONDS)
        else:
            desk.dialogs.forget()
            self._press_on_desk(event)

    def _press_on_desk(self, event: events.Key) -> None:
        desk, action = self._desk, self.keymap.find(event.key, event.character)
        typed = unicodedata.normalize("NFKC", event.character or "")
        if action and is_held(event) and not action.repeats:
            if action.trades:
                desk.say(_("A held key acts once: let it go for a moment, then press it again."), "warn")
                desk.paint()
        elif action:
            self.act(action.name, unsure=self.keymap.asks_first(action, event.key))
        elif page := {str(number): name for number, name in enumerate(desk.pages, 1)}.get(typed):
            desk.open_page(page)
            desk.settle()
        elif why := self.keymap.why_nothing(event.key):
            desk.decline(why)
            desk.paint()
        else:
            self._notice_input_method(event.character or "")

    def paste(self, text: str) -> None:
        if dialog := self._desk.dialogs.current:
            dialog.paste(text)
            self._desk.paint()
        else:
            self._notice_input_method(text)

    def close_dialog(self) -> None:
        """Unasked, so what the user is still typing into it must not reach the desk as keys."""
        if self._desk.dialogs.current:
            self._stray_until = time.monotonic() + _STRAY_SECONDS
            self._desk.decline(_("The form was closed, as the screen was reloaded. Nothing was sent."))
        self._desk.dialogs.close()

    def act(self, name: str, *, unsure: bool = False) -> None:
        if run := self._handler(name):
            self._unsure = unsure
            run()
            self._desk.settle()

    def if_meant(self, question: str, detail: str, then: Callable[[], object]) -> None:
        """For an action with a capital among its keys: by that key it asks first, and by any other it acts at once."""
        if self._unsure:
            self._desk.confirm(question, detail, then)
        else:
            then()

    def interrupts(self, event: events.Key) -> bool:
        """The kill switch and quitting work whatever is open, by those of their keys that type nothing."""
        action = None if event.is_printable or is_held(event) else self.keymap.find(event.key, None)
        if action and action.name in ("kill", "quit"):
            self._desk.dialogs.close()
            return True
        return False

    def _notice_input_method(self, typed: str) -> None:
        if is_zhuyin(typed) or _COMPOSED.search(typed):
            self.input_method = True
            self._desk.decline(
                _("An input method is taking your keys: press Shift for English, or use the F keys below.")
            )
            self._desk.paint()

    def _handler(self, name: str) -> Callable[[], None] | None:
        return next(filter(None, (getattr(handler, f"do_{name}", None) for handler in self._desk.handlers)), None)
