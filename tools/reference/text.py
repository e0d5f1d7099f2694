"""Reading descriptions out of the source, and writing Markdown."""

import ast
import inspect
from collections.abc import Iterable, Sequence
from functools import cache
from textwrap import dedent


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
