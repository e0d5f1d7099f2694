"""Dispatch of each key to the open dialog or to an action. All keys pass through here, so they act in order."""

import math
import re
import time
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from textual import events

from clickfill_protocol.translation import _
from clickfill_tui.keys.actions import ACTIONS, Action, CommonAction, DealerAction, Offers
from clickfill_tui.keys.keymap import Keymap
from clickfill_tui.keys.link_check import LATE_CLICK
from clickfill_tui.keys.reader import NOT_ESCAPE
from clickfill_tui.language.typed_values import is_zhuyin
from clickfill_tui.widgets.dialogs import Dialogs
from clickfill_tui.widgets.form import Form
from clickfill_tui.widgets.messages import Tone
from clickfill_tui.widgets.text_box import HELD_SECONDS, KeyPress, is_held, is_late

# Chinese, and full-width forms.
_COMPOSED = re.compile("[\u4e00-\u9fff\uff01-\uff5e]")
# How long typing is ignored after a form closes by itself. More typing extends it.
_STRAY_SECONDS = 1.5


class KeyboardHost(Protocol):
    """The methods that `Keyboard` needs a desk to have."""

    dialogs: Dialogs

    def say(self, text: str, tone: Tone = "") -> None: ...

    def decline(self, text: str) -> None: ...

    def confirm(self, title: str, detail: str, then: Callable[[], object]) -> None: ...

    def open_page_numbered(self, digit: str) -> bool: ...

    def redraw(self) -> None: ...

    def settle(self) -> None: ...


class Keyboard:
    """A desk's key dispatcher. It stops held, late or stray keys from trading."""

    def __init__(self, desk: KeyboardHost, offers: Offers, remapped: Mapping[str, Sequence[str]]) -> None:
        self._desk, self._offers = desk, offers
        self.keymap = Keymap((action for action in ACTIONS if action in offers), remapped)
        self.input_method = False
        # While an action runs: whether Caps Lock may have caused its key.
        self._unsure = False
        # While an action runs: the time up to which its key's terminal had shown the screen.
        self.screen_at = math.inf
        self._stray_until = 0.0

    def key_of(self, action: Action) -> str:
        """Return the name of an action's key. Once an input method has been seen, a function key is preferred."""
        return self.keymap.key_of(action, function=self.input_method)

    def press(self, event: events.Key) -> None:
        desk, now = self._desk, time.monotonic()
        if event.key == NOT_ESCAPE:
            desk.dialogs.reopen()
        elif event.key == LATE_CLICK or (desk.dialogs.current and event.key == "enter" and is_late(event)):
            self._drop_late()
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
                desk.redraw()
        # The kill switch only makes things safer, whatever the screen showed.
        elif action and action.trades and action is not DealerAction.KILL and is_late(event):
            # The key may have been meant to open a form, and what is typed next to go into it.
            self._stray_until = time.monotonic() + HELD_SECONDS
            self._drop_late()
        elif action:
            screen_at = event.screen_at if isinstance(event, KeyPress) else math.inf
            self.act(action, unsure=self.keymap.asks_first(action, event.key), screen_at=screen_at)
        elif desk.open_page_numbered(typed):
            desk.settle()
        elif why := self.keymap.explain_unbound_key(event.key):
            desk.decline(why)
            desk.redraw()
        else:
            self._notice_input_method(event.character or "")

    def _drop_late(self) -> None:
        if isinstance(form := self._desk.dialogs.current, Form):
            form.refuse_late_enter()
        self._desk.decline(_("Nothing sent: a key or click came late. Check the screen, then try again."))
        self._desk.redraw()

    def paste(self, text: str) -> None:
        if dialog := self._desk.dialogs.current:
            dialog.paste(text)
            self._desk.redraw()
        else:
            self._notice_input_method(text)

    def close_dialog(self) -> None:
        """Close the dialog without the user's asking. What they are still typing must not reach the desk as keys."""
        if self._desk.dialogs.current:
            self._stray_until = time.monotonic() + _STRAY_SECONDS
            self._desk.decline(_("The form was closed, as the screen was reloaded. Nothing was sent."))
        self._desk.dialogs.close()

    def act(self, action: Action, *, unsure: bool = False, screen_at: float = math.inf) -> None:
        """Run an action. `unsure` means that Caps Lock may have caused its key."""
        self._unsure, self.screen_at = unsure, screen_at
        self._offers[action]()
        self._desk.settle()

    def confirm_if_caps_lock(self, question: str, detail: str, then: Callable[[], object]) -> None:
        """Call `then`, after a confirmation if the action's key was a capital that Caps Lock may have caused."""
        if self._unsure:
            self._desk.confirm(question, detail, then)
        else:
            then()

    def interrupts(self, event: events.Key) -> bool:
        """Close any dialog and return True if this is a non-printing key for the kill switch or for quitting."""
        action = None if event.is_printable or is_held(event) else self.keymap.find(event.key, None)
        if action in (DealerAction.KILL, CommonAction.QUIT):
            self._desk.dialogs.close()
            return True
        return False

    def _notice_input_method(self, typed: str) -> None:
        if is_zhuyin(typed) or _COMPOSED.search(typed):
            self.input_method = True
            self._desk.decline(
                _("An input method is taking your keys: press Shift for English, or use the F keys below.")
            )
            self._desk.redraw()
