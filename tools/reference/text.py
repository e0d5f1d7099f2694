"""Reading descriptions out of the source, and writing Markdown."""

import ast
import inspect
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from textwrap import dedent, fill

from msgspec import inspect as types


def described(thing: object) -> str:
    """Return a class's or a function's own docstring as one paragraph, or "" if it has none."""
    return " ".join((vars(thing).get("__doc__") or "" if isinstance(thing, type) else thing.__doc__ or "").split())


@cache
def field_notes(cls: type) -> dict[str, str]:
    """Return each field's description, which is the comment on the lines just above it. Inherited fields count."""
    notes: dict[str, str] = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("clickfill_"):
            lines = (source := dedent(inspect.getsource(base))).splitlines()
            for node in ast.parse(source).body[0].body:  # type: ignore[attr-defined]
                if isinstance(node, ast.AnnAssign | ast.Assign):
                    target = node.target if isinstance(node, ast.AnnAssign) else node.targets[0]
                    notes[ast.unparse(target)] = comment_above(lines, node.lineno - 1)
    return notes


def comment_above(lines: Sequence[str], index: int) -> str:
    first = index
    while lines[first - 1].lstrip().startswith("#"):
        first -= 1
    return " ".join(line.lstrip().removeprefix("#").strip() for line in lines[first:index])


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *([cell.replace("|", r"\|") for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def code(*names: object) -> str:
    """Return the names as code, with commas between."""
    return ", ".join(f"`{name}`" for name in names)


def paragraphs(*parts: str) -> str:
    """Join headings, paragraphs and tables with blank lines, leaving out any that is empty."""
    return "\n\n".join(filter(None, parts))


def wrapped(text: str, indent: str = "") -> str:
    """Return a paragraph in lines of the manual's width. Those after the first start with `indent`."""
    return fill(text, 120, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def toml_values(kind: types.Type, links: Mapping[type, str] | None = None) -> str:
    """Return in words what a field of a TOML file takes. `links` lead to the sections that describe its tables."""
    match kind:
        case types.Metadata():
            return toml_values(kind.type, links)
        case types.UnionType():
            return toml_values(kind.types[0], links)
        case types.LiteralType():
            return code(*map(json.dumps, kind.values))
        case types.BoolType():
            return code("true", "false")
        case types.IntType(ge=None):
            return "a whole number"
        case types.IntType():
            return f"{kind.ge} or more" if kind.le is None else f"{kind.ge} to {kind.le:,}"
        case types.StrType():
            return "a string"
        case types.TupleType():
            return f"a list of two, each {toml_values(kind.item_types[0], links)}"
        case types.CollectionType():
            return f"a list{' of one or more' if kind.min_length else ''}, each {toml_values(kind.item_type, links)}"
        case types.DictType():
            size = f" of {kind.min_length} to {kind.max_length} names" if kind.max_length else ""
            return f"a table{size}, each entry {toml_values(kind.value_type, links)}"
        case types.StructType():
            return f"a {links[kind.cls]}" if links else "a table"
    raise TypeError(f"no description of {kind}")
