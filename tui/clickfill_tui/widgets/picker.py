"""A list that the user searches by typing and chooses from, such as the command palette or the stock finder."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len

from clickfill_protocol.translation import _
from clickfill_tui.language.spans import Line, pad, wrap
from clickfill_tui.language.typed_values import is_zhuyin
from clickfill_tui.settings.home import is_guest
from clickfill_tui.widgets.table import Column, Row, Table
from clickfill_tui.widgets.text_box import TextBox

_DETAIL_LINES = 2


class Choice(NamedTuple):
    """One row of a picker."""

    key: str
    cells: Sequence[str]
    # Searched too, but not shown.
    aliases: str = ""


class Picker:
    """A search box over a list of choices."""

    def __init__(self, title: str, columns: Sequence[Column], choices: Sequence[Choice], loading: str = "") -> None:
        """Make a picker. `loading` is the text to show while it has no choices yet."""
        self._title, self._columns, self._choices = title, columns, {choice.key: choice for choice in choices}
        self._loading = loading
        self._box = TextBox()
        self.caret = (0, 1)

    def open_in(self, table: Table[str]) -> None:
        self._table = table
        self._search()

    def offer(self, choices: Sequence[Choice]) -> None:
        """Replace the choices of an open picker, and search them for what has been typed so far."""
        self._choices = {choice.key: choice for choice in choices}
        self._search()

    def press(self, key: str, character: str | None, *, held: bool = False) -> str | None:
        """Handle a key, and return the chosen row's key if it is Enter."""
        if key == "enter":
            return None if held else self._table.cursor
        if rows := {"up": -1, "down": 1, "pageup": -10, "pagedown": 10}.get(key):
            self._table.step(rows)
        else:
            self._box.press(key, character)
            self._search()
        return None

    def paste(self, text: str) -> None:
        self._box.paste(text)
        self._search()

    def paint(self) -> None:
        def row(key: str) -> Row:
            first, *rest = self._choices[key].cells
            return Row([(first, ""), *((cell, "dim") for cell in rest)])

        box, caret = self._box.show(self._table.size.width - 1, lit=True)
        self.caret, zhuyin = (caret + 1, 1), is_zhuyin(self._box.value)
        nothing = _("That is Zhuyin: finish the word, or press Shift for English.") if zhuyin else _("Nothing matches.")
        nothing = nothing if self._choices else self._loading or nothing
        title = [
            (f"[x] {self._title}" if is_guest() else self._title, ""),
            (" " + _("Type to search. Enter picks, Esc leaves."), "dim"),
        ]
        above, below = [[(" ", "cursor"), *box]], self._detail_lines()
        self._table.fill(title, self._columns, self._table.keys, row, empty=nothing, above=above, below=below)

    def _detail_lines(self) -> list[Line]:
        """Return lines that show the whole last cell of the cursor's row, if the table cuts any row short."""
        width = self._table.size.width - 2
        room = width - sum(column.width + 1 for column in self._columns[:-1])
        if all(cell_len(choice.cells[-1]) <= room for choice in self._choices.values()):
            return []
        text = self._choices[self._table.cursor].cells[-1] if self._table.cursor else ""
        parts = wrap(text.strip(), width)
        return [[(pad(f" {part}", width + 2), "bar")] for part in [*parts, "", ""][:_DETAIL_LINES]]

    def _search(self) -> None:
        typed = _fold(self._box.value).strip()
        texts = {key: _fold(" ".join([*choice.cells, choice.aliases])) for key, choice in self._choices.items()}
        found = [key for key, text in texts.items() if all(word in text for word in typed.split())]
        # An action's English name begins its aliases. In Chinese, "fault" would otherwise find "default" first.
        self._table.keys = sorted(
            found, key=lambda key: (not texts[key].startswith(typed), not self._choices[key].aliases.startswith(typed))
        )
        self._table.select(self._table.keys[0] if found else None)


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
