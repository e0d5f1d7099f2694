"""The panel of recent messages to the user."""

import time
from collections import deque
from itertools import count, islice
from typing import Literal, NamedTuple

from clickfill_tui.language.spans import Line, wrap
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.palette import Palette

Tone = Literal["", "mine", "warn", "alarm-badge"]
_ANSWER_SECONDS = 4
# For this long, no routine message takes a warning's place.
_WARNING_SECONDS = 60
_STAMP_WIDTH = 10
_KEPT, _RECENT = 1000, 8


class _Entry(NamedTuple):
    """One message, with the time to show beside it. Entries sort in the order in which they were said."""

    number: int
    said_at: float
    stamp: str
    text: str
    tone: Tone


class Messages(Lines):
    """A panel that shows the latest messages that fit, and keeps earlier ones."""

    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "messages")
        # Routine messages are kept apart, so that a busy day's do not push the others out of the history.
        self._entries: deque[_Entry] = deque(maxlen=_KEPT)
        self._routine: deque[_Entry] = deque(maxlen=_KEPT)
        self._numbers = count()
        self._answer: _Entry | None = None

    def say(self, stamp: str, text: str, tone: Tone = "", *, answer: bool = False, routine: bool = False) -> None:
        """Add a message.

        An `answer` to the user's own key stays in view for a few seconds, whatever else arrives. A `routine` message
        gets only the room that recent warnings leave.
        """
        entries = self._routine if routine else self._entries
        if entries and entries[-1].text == text and not routine and entries.pop() is self._answer:
            self._answer = None
        entries.append(_Entry(next(self._numbers), time.monotonic(), stamp, text, tone))
        if answer:
            self._answer = entries[-1]

    def history(self) -> list[Line]:
        """Return the kept messages, the latest first."""
        entries = sorted([*self._entries, *self._routine], reverse=True)
        return [[(f"{entry.stamp} ", "dim"), (entry.text, entry.tone)] for entry in entries]

    def _by_priority(self) -> list[_Entry]:
        """Return the recent messages, in the order in which they are given room."""
        now, latest = time.monotonic(), list(islice(reversed(self._entries), _RECENT))
        held = [self._answer] if self._answer and now - self._answer.said_at < _ANSWER_SECONDS else []
        # The messages back to the oldest recent warning that would be in view if there were no routine ones.
        protected = latest[: self.size.height]
        while protected and not _is_recent_warning(protected[-1], now):
            protected.pop()
        recent = sorted([*latest, *islice(reversed(self._routine), _RECENT)], reverse=True)
        return list(dict.fromkeys([*held, *protected, *recent]))

    def paint(self) -> None:
        chosen: dict[_Entry, list[str]] = {}
        room = self.size.height
        for entry in self._by_priority():
            parts = wrap(entry.text, self.size.width - _STAMP_WIDTH - 1)
            if chosen and len(parts) > room:
                break
            chosen[entry] = parts
            room -= len(parts)
        lines: list[Line] = []
        for entry in sorted(chosen):
            for number, part in enumerate(chosen[entry]):
                stamp = " " * _STAMP_WIDTH if number else f" {entry.stamp} "
                lines.append([(stamp, "dim"), (part, entry.tone)])
        self.show(lines)


def _is_recent_warning(entry: _Entry, now: float) -> bool:
    return entry.tone in ("warn", "alarm-badge") and now - entry.said_at < _WARNING_SECONDS
