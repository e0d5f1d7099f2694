"""The page of the built-in drills, the format of a drill's file, and the columns of a class's results."""

import inspect
import json

from msgspec import Struct
from msgspec import inspect as types

from clickfill_server.practice.classes.results import _HEADINGS, results_file
from clickfill_server.practice.drills.file import Check, Drill, DrillText, Step, Stock, built_in, read_drill
from tools.reference.api import columns_of
from tools.reference.text import code, field_notes, paragraphs, table, toml_values

_TABLES: dict[type[Struct], str] = {
    Drill: "Drill",
    DrillText: "Text",
    Stock: "Stock",
    Step: "Step",
    Check: "Check",
}
# The fields whose choices are explained in their class's docstring.
_EXPLAINED = ("do", "measure")

_INTRODUCTION = """\
# Drills and class results

[Practice](practice.md#drills) says how a drill is played and passed.

## The built-in drills

Start one with `clickfill drill NAME`. A broker's or an operator's drill ends early, after its last request."""
_FILE = """\
## A drill's file

Run a file like this with `clickfill drill mine.toml`. A mistake is reported with its line.

```toml
title.en = "One good order"
goal.en = "Fill the order that pays."
goal.zh = "成交有利的委託。"
seconds = 60

[[hints]]
en = "Space, then f."

[stocks.a]
price = ["22", "45"]

[[steps]]
at = [3, 10]
do = "order"
stock = "a"
qty = [1000, 2000]
label = "good"

[[checks]]
measure = "filled"
label = "good"
min = 100
text.en = "Filled, in %: all"
```"""
_ALERTS = "[Alerts](alerts.md) explains each `pattern`."
_RESULTS = """\
## A class's results

Each trainee has a row, with amounts in NT$. See also [the score](../design/simulation.md#the-score) and
[the debrief](practice.md#the-debrief)."""


def page() -> str:
    drills = {name: read_drill(name) for name in built_in()}
    rows = (
        (code(name), drill.title.en, drill.role, f"{drill.seconds // 60}:{drill.seconds % 60:02}", drill.goal.en)
        for name, drill in drills.items()
    )
    return paragraphs(
        _INTRODUCTION,
        table(("Name", "Title", "Role", "Minutes", "Goal"), rows),
        _FILE,
        *map(_section, _TABLES),
        _RESULTS,
        columns_of(results_file, _HEADINGS),
    )


def _section(cls: type[Struct]) -> str:
    links = {each: f"[{name.lower()}](#{name.lower()})" for each, name in _TABLES.items()}
    info, notes, text = types.type_info(cls), field_notes(cls), inspect.getdoc(cls) or ""
    assert isinstance(info, types.StructType)
    rows = []
    for field in info.fields:
        values = toml_values(field.type, links)
        if field.name in _EXPLAINED:
            choices = values.replace('"', "").split(", ")
            assert all(choice in text for choice in choices), f"{cls.__name__} must explain {values}"
            values = "see above"
        rows.append((code(field.name), values, _default(field), notes[field.name]))
    fields = table(("Field", "Values", "Default", "Meaning"), rows)
    return paragraphs(f"### {_TABLES[cls]}", text, fields, _ALERTS if cls is Step else "")


def _default(field: types.Field) -> str:
    if field.required:
        return "Required"
    return (
        code(json.dumps(field.default)) if isinstance(field.default, int | str | tuple) and field.default != () else ""
    )
