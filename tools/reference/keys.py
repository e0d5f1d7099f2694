"""The page of every action's keys, and of the desk's preferences."""

import json
from collections.abc import Iterator

from msgspec import NODEFAULT
from msgspec import inspect as types

from clickfill_tui.keys import actions
from clickfill_tui.keys.actions import ACTIONS, HEAD_ACTIONS, Action
from clickfill_tui.keys.keymap import key_name
from clickfill_tui.settings.preferences import Preferences, QuoteSettings
from tools.reference.text import code, described, field_notes, paragraphs, table, toml_values

_HEADINGS: dict[type[Action], str] = {
    actions.CommonAction: "Every desk",
    actions.DealerAction: "Dealer",
    actions.TeamAction: "A team of dealers",
    actions.BrokerAction: "Broker",
    actions.PartyAction: "Dealer and broker",
    actions.OperatorAction: "Operator",
    actions.PracticeAction: "Practice and review",
}

_INTRODUCTION = """\
# Keys and preferences

To run an action that has no key, press `:` and type its name. To give it other keys, use its setting in your
[preferences](#preferences). `W`, `R` and a dealer's `K` ask first, in case Caps Lock is on. Their function keys act at
once.

[Desks](desks.md) explains what is on the screen. If a key does the wrong thing or nothing, see
[Keyboard](keyboard.md)."""

_PREFERENCES = """\
## Preferences

The desk saves your preferences as you change them, in `preferences.toml`. That file is in the folder that
`CLICKFILL_HOME` names, or else in your configuration folder, which is `~/.config/clickfill` on Linux. You can also
edit it:

```toml
theme = "colour-blind"
up = "green"

[keys]
fill = ["g", "f9"]
```

With the environment variable `NO_COLOR`, the desk uses marks and reversed text in place of colour."""

_QUOTE_SETTINGS = """\
A name that ends in `_ppm` is in parts per million, so 30000 is 3%. [Strategies](strategies.md) explains how the
auto-quoter uses them."""


def page() -> str:
    groups = sorted({type(action) for action in ACTIONS}, key=list(_HEADINGS).index)
    quoting = QuoteSettings.__struct_fields__
    return paragraphs(
        _INTRODUCTION,
        *map(_section, groups),
        _PREFERENCES,
        _preferences([name for name in Preferences.__struct_fields__ if name not in quoting]),
        "### Quote settings",
        described(QuoteSettings),
        _QUOTE_SETTINGS,
        _preferences(list(quoting)),
    )


def _section(group: type[Action]) -> str:
    head = code(*(action.setting for action in HEAD_ACTIONS))
    return paragraphs(
        f"## {_HEADINGS[group]}",
        described(group),
        table(("Name", "Keys", "What it does", "Setting"), _action_rows(group)),
        f"Of the actions that change anything at the venue, a head of desk has only\n{head}."
        if group is actions.TeamAction
        else "",
    )


def _action_rows(group: type[Action]) -> Iterator[tuple[str, ...]]:
    help = ""
    for action in group:
        # An action with no help shares that of the one before it.
        help = action.help or help
        does = f"{help}. {field_notes(group)[action.name]}".strip()
        yield action.label, code(*map(key_name, action.default_keys)), does, code(action.setting)


def _preferences(names: list[str]) -> str:
    info, notes = types.type_info(Preferences), field_notes(Preferences)
    assert isinstance(info, types.StructType)
    rows = (
        (code(field.name), toml_values(field.type), _default(field), notes[field.name])
        for field in info.fields
        if field.name in names
    )
    return table(("Preference", "Values", "Default", "Meaning"), rows)


def _default(field: types.Field) -> str:
    return "" if field.default in (None, NODEFAULT) else code(json.dumps(field.default))
