"""The page of tables: the columns and headings that each reader accepts, and those that `attention` prints."""

import ast
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import ModuleType
from typing import NoReturn
from unittest.mock import patch

from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.reference import allocations, data_folder, history, inventory, known_headings, tables, team
from clickfill_server.reference.formats import column_reader, rows
from clickfill_server.reference.formats.rows import Columns, SecondChoice
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.open_data import fetching
from clickfill_server.reports import real_board
from clickfill_server.reports.rows import attention
from tools.reference.text import code, comment_above, paragraphs, table, wrapped

_INTRODUCTION = """\
# Tables

These are the columns of each table that you can give to clickfill. [Files](files.md) describes the formats and errors.

A column may have any one of its headings. Order, case, spacing and the marks `_ - : .` do not matter. A heading marked
† is read only if the table has no other for that column. Other columns are not read."""
_UNITS = """\
A unit may follow a heading in brackets, as in `庫存(張)`. That overrides a unit in a title, such as `單位：千股`. Only
quantities and totals can be in multiples, and never a price."""
_FETCHED = """\
[`fetch`](../how-to/open-data.md) makes a folder for each day, such as `2026-05-25`, with these files as TPEx sent them.
Beside the days, `SOURCE.txt` has the attribution."""
_NO_FILE = Source("", b"")


class _HeadingsSought(Exception):
    """The exception that stops a reader once it has said which columns it wants."""


def page() -> str:
    market, _ = _sought(lambda: tables.read_dated_market(_NO_FILE))
    return paragraphs(
        _INTRODUCTION,
        "## The code",
        wrapped(
            f"{_note(known_headings, 'SYMBOL')} Every table takes these headings for the code: "
            f"{code(*known_headings.SYMBOL)}."
        ),
        "## Market table",
        _about("MARKET"),
        _columns(lambda: tables.read_dated_market(_NO_FILE)),
        wrapped(_note(known_headings, "DAY_COLUMNS")),
        _columns(lambda: tables.read_market_day(__file__), without=market),
        "## Dealer list",
        _about("DEALER"),
        _columns(lambda: tables.read_dealers(_NO_FILE)),
        "## Inventory",
        _about("INVENTORY"),
        _columns(lambda: inventory.read_inventory(__file__, [], {})),
        "## Quotes",
        _about("QUOTE"),
        _columns(lambda: tables.read_quotes(_NO_FILE, lambda _symbol: Rulebook())),
        "## Past averages",
        _about("HISTORY"),
        _columns(lambda: history.read_history(__file__)),
        f"Yes may be written {code(*history._YES)}, and no {code(*history._NO)}.",
        "## Allocations",
        wrapped(_note(allocations, "_COLUMNS")),
        _columns(lambda: allocations.read_allocations(_NO_FILE)),
        "## Assignments",
        wrapped(_note(team, "_COLUMNS")),
        _columns(lambda: team.read_assignments(_NO_FILE)),
        "## Units",
        _UNITS,
        table(
            ("Of", "Times", "Units"),
            _units("Quantities", column_reader._OF_QUANTITY) + _units("NT$", column_reader._OF_MONEY),
        ),
        "## What attention prints",
        _printed("ANNOUNCED"),
        _printed("THRESHOLDS"),
        "## A fetched folder",
        _FETCHED,
        table(("File", "Holds"), _fetched_files()),
    )


def _about(kind: str) -> str:
    return wrapped(f"{_note(known_headings, f'{kind}_COLUMNS')} {_note(known_headings, f'{kind}_LOOKALIKES')}")


def _sought(read: Callable[[], object]) -> tuple[Columns, Sequence[str]]:
    """Return the columns that a reader looks for, and those that it requires. It stops before it parses its file."""

    def stop(columns: Columns, required: Sequence[str]) -> NoReturn:
        raise _HeadingsSought(columns, required)

    with patch.object(rows, "Headings", stop):
        try:
            read()
        except _HeadingsSought as sought:
            return sought.args[0], sought.args[1]
    raise AssertionError("the reader looked for no headings")


def _columns(read: Callable[[], object], without: Columns | None = None) -> str:
    columns, required = _sought(read)
    lines = [
        (_headings(headings), "Yes" if name in required else "No", _meaning(name, headings))
        for name, headings in columns.items()
        if name not in (without or ())
    ]
    return table(("Headings", "Required", "Holds"), lines)


def _headings(headings: Sequence[str]) -> str:
    if headings is known_headings.SYMBOL:
        return f"{code(*headings[:2])} or [another](#the-code)"
    return ", ".join(code(each) + " †" * isinstance(each, SecondChoice) for each in headings)


def _meaning(name: str, headings: Sequence[str]) -> str:
    """Return the comment above a column's entry in its dict, or else the column's name."""
    if headings is known_headings.SYMBOL:
        return "The code."
    for module in (known_headings, allocations, team):
        for (constant, key), note in _notes(module).items():
            if key == name and note and vars(module)[constant][key] is headings:
                return note
    return f"The {name}."


def _units(kind: str, powers: Mapping[str, int]) -> list[tuple[str, str, str]]:
    return [
        (kind, f"{10**power:,}", code(*(unit for unit in powers if powers[unit] == power)))
        for power in sorted(set(powers.values()))
    ]


def _printed(name: str) -> str:
    plain, real = vars(attention)[name], vars(real_board)[f"REAL_{name}"]
    added = code(*(column for column in real if column not in plain))
    return paragraphs(
        wrapped(_note(attention, name)),
        wrapped(f"Columns: {code(*plain)}."),
        wrapped(f"A fetched folder adds {added}. {_note(real_board, f'REAL_{name}')}"),
    )


def _fetched_files() -> list[tuple[str, str]]:
    constants = {vars(data_folder)[constant]: constant for constant, _key in _notes(data_folder)}
    return [(code(f"{name}.json"), _note(data_folder, constants[name])) for name in fetching._TITLES]


def _note(module: ModuleType, constant: str) -> str:
    note = _notes(module)[constant, None]
    assert note, f"{module.__name__}.{constant} needs a comment above it"
    return note


@cache
def _notes(module: ModuleType) -> dict[tuple[str, str | None], str]:
    """Return the comments above a module's constants, and above their dicts' entries, by constant and key."""
    lines = (source := inspect.getsource(module)).splitlines()
    notes: dict[tuple[str, str | None], str] = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign):
            constant = ast.unparse(node.targets[0])
            notes[constant, None] = comment_above(lines, node.lineno - 1)
            for key in node.value.keys if isinstance(node.value, ast.Dict) else ():
                if isinstance(key, ast.Constant) and key.lineno > node.lineno:
                    notes[constant, str(key.value)] = comment_above(lines, key.lineno - 1)
    return notes
