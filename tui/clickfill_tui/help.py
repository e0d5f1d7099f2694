"""The help screen: the keys, then how to read the desk."""

from collections.abc import Sequence
from typing import ClassVar

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.message import Message
from textual.screen import ModalScreen
from textual.widgets import Label, Static

from clickfill_tui.i18n import _
from clickfill_tui.keymap import Keymap, key_name
from clickfill_tui.palette import Palette

# A heading, and its terms with what they mean.
Topic = tuple[str, Sequence[tuple[str, str]]]


class Sheet(ModalScreen[None]):
    """A page to read and scroll, over the desk."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,question_mark,f1,q", "dismiss")]

    class Pressed(Message):
        """So that the kill switch works here too."""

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
        self.post_message(self.Pressed(self, event))


def help_sheet(palette: Palette, keymap: Keymap, topics: Sequence[Topic]) -> Sheet:
    keys: list[tuple[str, str]] = []
    for action in keymap.actions:
        names = ", ".join(map(key_name, action.keys))
        if action.help:
            keys.append((names, _(action.help)))
        else:
            keys[-1] = (f"{keys[-1][0]} / {names}", keys[-1][1])
    table = Table.grid(padding=(0, 2))
    table.add_column(max_width=26)
    for heading, terms in [(_("Keys"), keys), *topics]:
        table.add_row(Text(heading, palette.style("bar warn bold")))
        for term, meaning in terms:
            table.add_row(Text(term, palette.style("bar key")), Text(meaning))
        table.add_row()
    return Sheet(_("Help    Up/Down scrolls, Esc closes. The market keeps running."), table)
