"""The last things that the workstation had to say."""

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


class _Said(NamedTuple):
    stamp: str
    text: str
    tone: Tone


class Messages(Lines):
    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "messages")
        self._said: deque[_Said] = deque(maxlen=_KEPT)
        self._answer: tuple[float, _Said] | None = None

    def say(self, stamp: str, text: str, tone: Tone = "", *, answer: bool = False) -> None:
        """An answer to the user's own key stays in view for a moment, whatever else happens."""
        if self._said and self._said[-1].text == text:
            self._said.pop()
        self._said.append(_Said(stamp, text, tone))
        if answer:
            self._answer = (time.monotonic() + _ANSWER_SECONDS, self._said[-1])

    def history(self) -> list[Line]:
        """The latest first."""
        return [[(f"{said.stamp} ", "dim"), (said.text, said.tone)] for said in reversed(self._said)]

    def paint(self) -> None:
        held = [self._answer[1]] if self._answer and time.monotonic() < self._answer[0] else []
        recent = list(islice(reversed(self._said), _RECENT))
        chosen: dict[_Said, list[str]] = {}
        room = self.size.height
        for said in dict.fromkeys([*held, *recent]):
            parts = wrap(said.text, self.size.width - _STAMP_WIDTH - 1)
            if chosen and len(parts) > room:
                break
            chosen[said] = parts
            room -= len(parts)
        lines: list[Line] = []
        for said in sorted(chosen, key=lambda said: -recent.index(said) if said in recent else -_RECENT):
            for number, part in enumerate(chosen[said]):
                stamp = " " * _STAMP_WIDTH if number else f" {said.stamp} "
                lines.append([(stamp, "dim"), (part, said.tone)])
        self.show(lines)
