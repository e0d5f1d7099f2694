"""A page of text that covers the desk, such as the help or a practice session's results."""

from collections.abc import Iterable

from rich.console import RenderableType
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.message import Message
from textual.screen import ModalScreen
from textual.widgets import Label, Static

from clickfill_protocol.terms.safe_text import safe
from clickfill_tui.language.spans import Line
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.text_box import is_held


class Sheet(ModalScreen[None]):
    """A modal screen with a heading and a scrolling body."""

    class Pressed(Message):
        """A key that the sheet passes on, so that the kill switch and quitting work here too."""

        def __init__(self, sheet: "Sheet", key: events.Key) -> None:
            super().__init__()
            self.sheet, self.key = sheet, key

    def __init__(self, heading: str, body: RenderableType) -> None:
        super().__init__()
        self._heading, self._body = heading, body

    def compose(self) -> ComposeResult:
        with Vertical(id="sheet"):
            yield Label(Content(self._heading))
            with VerticalScroll():
                yield Static(self._body)

    def on_key(self, event: events.Key) -> None:
        if (event.key in ("escape", "f1") or event.character in ("?", "q", "m")) and not is_held(event):
            if self.is_active:
                self.dismiss()
        else:
            self.post_message(self.Pressed(self, event))


def sheet_of_lines(palette: Palette, heading: str, lines: Iterable[Line]) -> Sheet:
    texts = (Text.assemble(*((safe(text), palette.style(f"bar {style}")) for text, style in line)) for line in lines)
    return Sheet(heading, Text("\n").join(texts))
