"""The panel of recent messages to the user."""

import time
from collections import deque
from itertools import islice
from typing import Literal, NamedTuple

from clickfill_tui.language.spans import Line, wrap
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.palette import Palette

Tone = Literal["", "mine", "warn", "alarm-badge"]
_ANSWER_SECONDS = 4
_STAMP_WIDTH = 10
_KEPT, _RECENT = 1000, 8


class _Entry(NamedTuple):
    """One message, with the time to show beside it."""

    stamp: str
    text: str
    tone: Tone


class Messages(Lines):
    """A panel that shows the latest messages that fit, and keeps earlier ones."""

    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "messages")
        self._entries: deque[_Entry] = deque(maxlen=_KEPT)
        self._answer: tuple[float, _Entry] | None = None

    def say(self, stamp: str, text: str, tone: Tone = "", *, answer: bool = False) -> None:
        """Add a message. An `answer` to the user's own key stays in view for a few seconds, whatever else arrives."""
        if self._entries and self._entries[-1].text == text:
            self._entries.pop()
        self._entries.append(_Entry(stamp, text, tone))
        if answer:
            self._answer = (time.monotonic() + _ANSWER_SECONDS, self._entries[-1])

    def history(self) -> list[Line]:
        """Return the kept messages, the latest first."""
        return [[(f"{entry.stamp} ", "dim"), (entry.text, entry.tone)] for entry in reversed(self._entries)]

    def paint(self) -> None:
        held = [self._answer[1]] if self._answer and time.monotonic() < self._answer[0] else []
        recent = list(islice(reversed(self._entries), _RECENT))
        chosen: dict[_Entry, list[str]] = {}
        room = self.size.height
        for entry in dict.fromkeys([*held, *recent]):
            parts = wrap(entry.text, self.size.width - _STAMP_WIDTH - 1)
            if chosen and len(parts) > room:
                break
            chosen[entry] = parts
            room -= len(parts)
        lines: list[Line] = []
        for entry in sorted(chosen, key=lambda entry: -recent.index(entry) if entry in recent else -_RECENT):
            for number, part in enumerate(chosen[entry]):
                stamp = " " * _STAMP_WIDTH if number else f" {entry.stamp} "
                lines.append([(stamp, "dim"), (part, entry.tone)])
        self.show(lines)
