"""A small form at the bottom of a desk, with a live preview of what it would send."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Generic, NamedTuple, TypeVar

from rich.cells import cell_len

from clickfill_protocol.translation import _
from clickfill_tui.language.spans import Line, Span, fitting, pad, width_of, wrap
from clickfill_tui.widgets.text_box import HELD_SECONDS, TextBox

T = TypeVar("T")
Values = Mapping[str, str]
Read = Callable[[Values], tuple[T | None, Sequence[Line] | str]]
_PREVIEW_LINES = 3
_BOX_WIDTH = 15


class Field(NamedTuple):
    """One input of a form."""

    name: str
    label: str
    value: str = ""
    # Returns the text after the Up (+1) or Down (-1) key. It may raise ValueError.
    step: Callable[[str, int], str] | None = None
    wide: bool = False
    # If given, the value is one of these, chosen with the arrows rather than typed.
    choices: Sequence[str] = ()


class Form(Generic[T]):
    """A row of fields and a preview. `read` turns the fields into a result and its preview, or raises ValueError.

    A preview is lines, or a sentence to wrap. A form with no fields is a confirmation. It accepts Enter only after a
    pause, so that a user who has not noticed it and is still typing cannot confirm it.
    """

    def __init__(self, title: str, fields: Sequence[Field], read: Read[T]) -> None:
        self._title, self._fields, self._read = title, fields, read
        self._boxes = [TextBox(field.value or "".join(field.choices[:1])) for field in fields]
        self._current, self._pressed_at, self._too_soon, self._too_late = 0, time.monotonic(), False, False
        self._ends: list[int] = []
        # Where an input method should show what is being composed.
        self.caret = (0, 1)

    def press(self, key: str, character: str | None, *, held: bool = False) -> T | None:
        """Handle a key, and return the result if it completes the form."""
        before, self._pressed_at = self._pressed_at, time.monotonic()
        self._too_soon = key == "enter" and (held or (not self._boxes and self._pressed_at - before < HELD_SECONDS))
        self._too_late = False
        if key == "enter":
            return None if self._too_soon else self._outcome()[0]
        if not self._boxes:
            return None
        field, box = self._fields[self._current], self._boxes[self._current]
        if key in ("tab", "shift+tab"):
            self._select((self._current + (1 if key == "tab" else -1)) % len(self._boxes))
        elif field.choices:
            turn = {"up": -1, "left": -1, "down": 1, "right": 1, "space": 1}.get(key, 0)
            box.set(field.choices[(field.choices.index(box.value) + turn) % len(field.choices)])
        elif key in ("up", "down") and field.step:
            with suppress(ValueError):
                box.set(field.step(box.value, 1 if key == "up" else -1))
        else:
            box.press(key, character)
        return None

    def refuse_late_enter(self) -> None:
        """Say that an Enter was dropped. The form covers the desk's messages, so it must say so itself."""
        self._pressed_at, self._too_late = time.monotonic(), True

    def paste(self, text: str) -> None:
        self._pressed_at = time.monotonic()
        if self._boxes and not self._fields[self._current].choices:
            self._boxes[self._current].paste(text)

    def click(self, x: int, y: int) -> str:
        """Handle a click, and return the key that it stands for, if any."""
        if y == 1 and (under := [number for number, end in enumerate(self._ends) if x < end]):
            self._select(under[0])
            return "space" if self._fields[self._current].choices else ""
        return self.hint_at(x, y)

    def hint_at(self, x: int, y: int) -> str:
        """Return the key whose hint is there, if it can be clicked."""
        if y == 2 + _PREVIEW_LINES:
            enter, escape = (width_of(hint) + 1 for hint in self._hints()[:2])
            return "enter" if x < enter else "escape" if x < enter + escape else ""
        return ""

    def lines(self, width: int) -> list[Line]:
        result, shown = self._outcome()
        if isinstance(shown, str):
            shown = [[(f" {part}", "warn" if result is None else "")] for part in wrap(shown, width - 2)]
        title = [(pad(f" {self._title}", width), "accent-badge" if self._boxes else "warn-badge")]
        preview = [*shown, *[()] * _PREVIEW_LINES][:_PREVIEW_LINES]
        return [title, self._row(width), *preview, fitting(self._hints(), width, " ")]

    def _select(self, number: int) -> None:
        self._current = number
        self._boxes[number].set(self._boxes[number].value)

    def _outcome(self) -> tuple[T | None, Sequence[Line] | str]:
        try:
            return self._read({field.name: box.value for field, box in zip(self._fields, self._boxes, strict=True)})
        except ValueError as error:
            return None, str(error)

    def _sizes(self, width: int) -> list[int]:
        """Return each field's width. A choice gets just enough to be read whole, and typed fields share the rest."""
        choices = [max(map(cell_len, field.choices)) + 2 if field.choices else 0 for field in self._fields]
        room = width - 1 - sum(cell_len(field.label) + 2 for field in self._fields) - sum(choices)
        typed = choices.count(0)
        narrow = min(_BOX_WIDTH, room // max(1, typed + 2 * any(field.wide for field in self._fields)))
        return [
            size or (room - narrow * (typed - 1) if field.wide else narrow)
            for field, size in zip(self._fields, choices, strict=True)
        ]

    def _row(self, width: int) -> Line:
        line: list[Span] = []
        self._ends = []
        for number, (field, box, size) in enumerate(zip(self._fields, self._boxes, self._sizes(width), strict=True)):
            line.append((f" {field.label} ", "bold" if number == self._current else "dim"))
            spans, caret = box.show(max(3, size), lit=number == self._current)
            if number == self._current:
                self.caret = (width_of(line) + caret, 1)
            line += spans
            self._ends.append(width_of(line))
        return line

    def _hints(self) -> list[Line]:
        hints = {"Enter": _("OK") if self._boxes else _("Confirm"), "Esc": _("Go back")}
        if len(self._boxes) > 1:
            hints["Tab"] = _("Next field")
        if any(field.step or field.choices for field in self._fields):
            hints["Up/Down"] = _("Change")
        lines: list[Line] = [[(f" {key}", "key"), (f" {label}", "")] for key, label in hints.items()]
        if self._too_late:
            lines.insert(2, [(f" {_('That came late: check, then press Enter again.')}", "warn bold")])
        elif self._too_soon:
            lines.insert(2, [(f" {_('Too soon: pause, then press Enter again.')}", "warn bold")])
        return lines
