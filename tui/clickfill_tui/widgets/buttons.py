"""The row of keys at the foot of a desk, and the row of views at its top. Each entry can be clicked."""

from collections.abc import Callable, Sequence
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

    def paint(self, entries: Sequence[tuple[T, Line]], style: str, keep: int = 0) -> None:
        """Where room is short, entries go from the end, bar the last `keep`."""
        entries = list(entries)
        while len(entries) > keep and sum(width_of(spans) for _, spans in entries) > self.size.width:
            del entries[-1 - keep]
        line: list[Span] = []
        self._ends = []
        for name, spans in entries:
            line += spans
            self._ends.append((width_of(line), name))
        self.show([line], style)

    def on_click(self, event: events.Click) -> None:
        if event.chain == 1 and (name := next((name for end, name in self._ends if event.x < end), None)):
            self._pressed(name)
