"""Keyboard input for widgets: a one-line text box, and the key event that says whether a key was held or late.

Textual's Input takes keys through its own queue once it has the focus, so keys typed ahead of a form can be lost or
reordered, and 127.5 can arrive as 27.5. This text box takes them from the desk, in the order typed.
"""

import time

from rich.cells import cell_len
from textual import events

from clickfill_protocol.terms.safe_text import safe
from clickfill_tui.language.spans import Line, pad

# Longer than a keyboard's usual delay before a held key starts to repeat.
HELD_SECONDS = 0.75
_MAX_CHARACTERS = 500


class TextBox:
    """A line of editable text, with a caret."""

    def __init__(self, value: str = "") -> None:
        self.set(value)

    def set(self, value: str) -> None:
        """Set the value and select it, so that typing replaces it."""
        self.value, self._at, self._selected = value, len(value), True

    def insert(self, text: str) -> None:
        before, after = ("", "") if self._selected else (self.value[: self._at], self.value[self._at :])
        before += safe(text)[: _MAX_CHARACTERS - len(before) - len(after)]
        self.value, self._at, self._selected = before + after, len(before), False

    def paste(self, text: str) -> None:
        """Insert pasted text, without the newline or tab that ended the copied line or cell."""
        if text := text.strip("\r\n\t"):
            self.insert(text)

    def press(self, key: str, character: str | None) -> None:
        places = {"left": self._at - 1, "right": self._at + 1, "home": 0, "end": len(self.value)}
        if key in places:
            self._at, self._selected = max(0, min(places[key], len(self.value))), False
        elif key == "ctrl+u" or (key in ("backspace", "delete") and self._selected):
            self.set("")
        elif key in ("backspace", "delete"):
            start = self._at - (key == "backspace")
            if start >= 0:
                self.value, self._at = self.value[:start] + self.value[start + 1 :], start
        elif character and (character.isprintable() or character == "\u3000") and "ctrl+" not in key:
            self.insert(character)

    def show(self, width: int, *, lit: bool) -> tuple[Line, int]:
        """Return the box as a line, and the caret's position in it."""
        if not lit:
            return [(pad(self.value, width), "page")], 0
        before, after = self.value[: self._at], self.value[self._at :] + " "
        while before and cell_len(before) > width - 2:
            before = before[1:]
        rest = pad(after[1:], max(0, width - cell_len(before + after[0])))
        line = [(before, "accent-badge" if self._selected else "cursor"), (after[0], "dim-badge"), (rest, "cursor")]
        return line, cell_len(before)


class KeyPress(events.Key):
    """A key press. `held` means that the key has not been seen to come up since its last press."""

    def __init__(self, key: str, character: str | None = None, *, held: bool = False) -> None:
        super().__init__(key, character)
        self.held = held
        # By the monotonic clock: what was painted before `screen_at` had reached the terminal when the key was pressed,
        # and after `expires` that screen is too old to trade on.
        self.screen_at = self.expires = float("inf")


KeyPress.handler_name = events.Key.handler_name


def is_held(event: events.Key) -> bool:
    return isinstance(event, KeyPress) and event.held


def is_late(event: events.Key) -> bool:
    """Return whether a key was pressed on a screen that is now too old to trade on."""
    return isinstance(event, KeyPress) and time.monotonic() > event.expires
