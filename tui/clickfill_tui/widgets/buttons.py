"""The row of keys at the foot of a desk. Each can be clicked."""

from textual import events
from textual.message import Message

from clickfill_tui.actions import Action, Keymap
from clickfill_tui.palette import Palette
from clickfill_tui.text import Span, width_of
from clickfill_tui.widgets.lines import Lines


class Footer(Lines):
    class Chosen(Message):
        def __init__(self, action: Action) -> None:
            super().__init__()
            self.action = action

    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "footer")
        self._ends: list[tuple[int, Action]] = []

    def paint(self, keymap: Keymap) -> None:
        entries = [
            (action, [(f" {keymap.key_of(action.name)}", "key"), (f" {action.label} ", "")])
            for action in keymap.actions
            if action.in_footer
        ]
        # Help and Quit come last, and always stay.
        while len(entries) > 2 and sum(width_of(spans) for _, spans in entries) > self.size.width:
            del entries[-3]
        line: list[Span] = []
        self._ends = []
        for action, spans in entries:
            line += spans
            self._ends.append((width_of(line), action))
        self.show([line], "bar")

    def on_click(self, event: events.Click) -> None:
        if action := next((action for end, action in self._ends if event.x < end), None):
            self.post_message(self.Chosen(action))
