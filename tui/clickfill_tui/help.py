"""The help screen: the keys, then how to read the desk."""

from collections.abc import Sequence
from typing import ClassVar

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Label, Static

from clickfill_tui.i18n import _
from clickfill_tui.keymap import Keymap, key_name
from clickfill_tui.palette import Palette

# A heading, and its terms with what they mean.
Topic = tuple[str, Sequence[tuple[str, str]]]


class Help(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,question_mark,f1,q", "dismiss")]

    def __init__(self, palette: Palette, keymap: Keymap, topics: Sequence[Topic]) -> None:
        super().__init__()
        keys: list[tuple[str, str]] = []
        for action in keymap.actions:
            names = ", ".join(map(key_name, action.keys))
            if action.help:
                keys.append((names, _(action.help)))
            else:
                keys[-1] = (f"{keys[-1][0]} / {names}", keys[-1][1])
        self._palette, self._topics = palette, [(_("Keys"), keys), *topics]

    def compose(self) -> ComposeResult:
        style = self._palette.style
        table = Table.grid(padding=(0, 2))
        table.add_column(no_wrap=True)
        for heading, terms in self._topics:
            table.add_row(Text(heading, style("bar warn bold")))
            for term, meaning in terms:
                table.add_row(Text(term, style("bar key")), Text(meaning))
            table.add_row()
        with Vertical(id="help"):
            yield Label(Content(_("Help    Up/Down scrolls, Esc closes. The market keeps running.")))
            with VerticalScroll():
                yield Static(table)
