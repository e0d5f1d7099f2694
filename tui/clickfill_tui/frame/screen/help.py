"""The help screen: the few keys that do the job, how to read the desk, and then the other keys in groups."""

from collections.abc import Iterable, Sequence

from rich.table import Table
from rich.text import Text

from clickfill_protocol.translation import Phrase, _
from clickfill_tui.keys.actions import Action, CommonAction, DealerAction, PracticeAction
from clickfill_tui.keys.keymap import Keymap, key_name
from clickfill_tui.language.punctuation import comma_list
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.sheet import Sheet

# A heading, and its terms with what they mean.
Topic = tuple[str, Sequence[tuple[str, str]]]
_FIRST = (DealerAction.KILL, CommonAction.COMMANDS)
_NUDGES = (
    *(DealerAction.BID_DOWN, DealerAction.BID_UP, DealerAction.ASK_DOWN, DealerAction.ASK_UP),
    *(DealerAction.BOTH_DOWN, DealerAction.BOTH_UP),
)
_GROUPS = _START, _NUDGING, _MORE, _MOVING, _PRACTICE = (
    Phrase("Start with these"),
    Phrase("Moving a quote"),
    Phrase("More actions"),
    Phrase("Looking around"),
    Phrase("Practice and review"),
)


def help_sheet(palette: Palette, keymap: Keymap, topics: Sequence[Topic]) -> Sheet:
    keyed = [action for action, keys in keymap.keys.items() if keys]
    start, *groups = ((_(group), _terms(keymap, (a for a in keyed if _group_of(a) == group))) for group in _GROUPS)
    rare = comma_list(_(action.label) for action, keys in keymap.keys.items() if not keys)
    palette_only = (_("With no key"), [(keymap.key_of(CommonAction.COMMANDS), rare)] if rare else [])
    table = Table.grid(padding=(0, 2))
    table.add_column(max_width=30)
    for heading, terms in (start, *topics, *groups, palette_only):
        if terms:
            table.add_row(Text(heading, palette.style("bar warn bold")))
            for term, meaning in terms:
                table.add_row(Text(term, palette.style("bar key")), Text(meaning))
            table.add_row()
    return Sheet(_("Help    Up/Down scrolls, Esc closes. The market keeps running."), table)


def _group_of(action: Action) -> str:
    if action in _FIRST or (action.in_footer and not isinstance(action, CommonAction | PracticeAction)):
        return _START
    if isinstance(action, CommonAction | PracticeAction):
        return _MOVING if isinstance(action, CommonAction) else _PRACTICE
    return _NUDGING if action in _NUDGES else _MORE


def _terms(keymap: Keymap, actions: Iterable[Action]) -> list[tuple[str, str]]:
    terms: list[tuple[str, str]] = []
    for action in actions:
        names = ", ".join(map(key_name, keymap.keys[action]))
        if action.help or not terms:
            terms.append((names, _(action.help or action.label)))
        else:
            terms[-1] = (f"{terms[-1][0]} / {names}", terms[-1][1])
    return terms
