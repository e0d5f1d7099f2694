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
from clickfill_tui.settings.home import is_guest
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
        # A browser's user may have only a mouse, and needs to see where to click.
        self._heading, self._body = f"[x] {heading}" if is_guest() else heading, Static(body)

    def compose(self) -> ComposeResult:
        with Vertical(id="sheet"):
            yield Label(Content(self._heading))
            with VerticalScroll():
                yield self._body

    def show(self, body: RenderableType) -> None:
        """Replace the body, if the sheet is still open."""
        if self in self.app.screen_stack:
            self._body.update(body)

    def on_click(self, event: events.Click) -> None:
        # The second click of the double click that opened the sheet does not close it.
        if (event.widget is self or isinstance(event.widget, Label)) and event.chain == 1 and self.is_active:
            self.dismiss()

    def on_key(self, event: events.Key) -> None:
        if (event.key in ("escape", "f1") or event.character in ("?", "q", "m")) and not is_held(event):
            if self.is_active:
                self.dismiss()
        else:
            self.post_message(self.Pressed(self, event))


def sheet_of_lines(palette: Palette, heading: str, lines: Iterable[Line]) -> Sheet:
    return Sheet(heading, text_of_lines(palette, lines))


def text_of_lines(palette: Palette, lines: Iterable[Line]) -> Text:
    texts = (Text.assemble(*((safe(text), palette.style(f"bar {style}")) for text, style in line)) for line in lines)
    return Text("\n").join(texts)
