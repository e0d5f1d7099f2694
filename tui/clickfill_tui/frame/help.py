"""The help screen: the keys, then how to read the desk."""

from collections.abc import Sequence

from rich.table import Table
from rich.text import Text

from clickfill_tui.keys.keymap import Keymap, key_name
from clickfill_tui.language.translation import _
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.sheet import Sheet

# A heading, and its terms with what they mean.
Topic = tuple[str, Sequence[tuple[str, str]]]


def help_sheet(palette: Palette, keymap: Keymap, topics: Sequence[Topic]) -> Sheet:
    keys: list[tuple[str, str]] = []
    for action, own in keymap.keys.items():
        names = ", ".join(map(key_name, own))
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
