"""The row of keys at the foot of a desk, and the row of views at its top. Each entry can be clicked."""

from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from textual import events

from clickfill_tui.language.spans import Line, Span, width_of
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.palette import Palette

T = TypeVar("T")


class Buttons(Lines, Generic[T]):
    def __init__(self, palette: Palette, id: str, pressed: Callable[[T], None]) -> None:
        super().__init__(palette, id)
        self._pressed = pressed
        self._ends: list[tuple[int, T]] = []

    def show_entries(self, entries: Mapping[T, Line], style: str) -> None:
        line: list[Span] = []
        self._ends = []
        for name, spans in entries.items():
            line += spans
            self._ends.append((width_of(line), name))
        self.show([line], style)

    def entry_at(self, x: int) -> T | None:
        return next((name for end, name in self._ends if x < end), None)

    def on_click(self, event: events.Click) -> None:
        if (name := self.entry_at(event.x)) and self.allows(name) and event.chain == 1:
            self._pressed(name)

    def allows(self, name: T) -> bool:
        """Return whether this click on the entry may act."""
        return True
