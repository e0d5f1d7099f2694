"""Finding the tables in a JSON file. TPEx's open API gives a list of records, and its website headings and rows."""

import json
import re
from collections.abc import Iterator
from typing import Any

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase, labelled
from clickfill_server.reference.formats.grids import ABSENT, Grid, GridLine, unreadable
from clickfill_server.reference.formats.values import folded

_NESTED = unreadable(Phrase("it holds more than one value: give it one"))
_TWICE = unreadable(Phrase("the record has this key twice: remove one"))
_DEEPEST = 4
_TITLE_KEYS = ("title", "subtitle", "unit", "date")


def is_json(text: str) -> bool:
    return bool(re.match(r"\s*(\[\s*[{\]\[]|\{)", text))


def json_grids(name: str, text: str) -> list[Grid]:
    """Return a grid (rows of text cells) for each table in the text."""
    try:
        documents = list(_documents(text))
    except json.JSONDecodeError as error:
        place = Phrase("{file}, line {n}", file=name, n=error.lineno)
        raise InputError(labelled(place, _fault(text, error))) from None
    except RecursionError:
        cause = Phrase("it is nested too deeply to be a table: check the file")
        raise InputError(labelled(name, cause)) from None
    top = documents[0] if len(documents) == 1 else documents
    if isinstance(top, dict) and folded(str(top.get("stat", "ok"))) != "ok":
        cause = Phrase(
            "the site answered {stat!r}, with no table: fetch it again, for a day that traded",
            stat=str(top["stat"])[:60],
        )
        raise InputError(labelled(name, cause))
    # One line of JSON lines is one record.
    return list(_grids(name, top, [], 0)) or ([_records(name, [top], [])] if isinstance(top, dict) else [])


def _documents(text: str) -> Iterator[Any]:
    """Yield the JSON document, or one for each line of a JSON Lines file."""
    # Numbers stay text, so that no price passes through a float.
    decoder, at = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object), 0
    while start := re.compile(r"\S").search(text, at):
        document, at = decoder.raw_decode(text, start.start())
        yield document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        fields[key] = _TWICE if fields.get(key, value) != value else value
    return fields


def _fault(text: str, error: json.JSONDecodeError) -> Phrase:
    if error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated"):
        return Phrase("not valid JSON, as it stops short: download it again")
    near = text[max(0, error.pos - 15) : error.pos + 15].strip()
    return Phrase(
        "not valid JSON, at `{near}`: check the commas and double quotes there, or download it again",
        near=" ".join(near.split()),
    )


def _grids(name: str, node: object, titles: list[GridLine], depth: int) -> Iterator[Grid]:
    if depth > _DEEPEST:
        return
    if isinstance(node, dict):
        stated = (f"{key}: {node[key]}" for key in _TITLE_KEYS if isinstance(node.get(key), str))
        titles = [*titles, *(GridLine(_place(name, 0), [text]) for text in stated)]
        headings, rows = node.get("fields", node.get("columns")), node.get("data")
        if isinstance(headings, list) and isinstance(rows, list):
            yield _lists(name, [headings, *rows], titles)
        else:
            for part in node.values():
                yield from _grids(name, part, titles, depth + 1)
    elif isinstance(node, list) and node:
        if isinstance(node[0], list):
            yield _lists(name, node, titles)
        elif isinstance(node[0], dict) and isinstance(node[0].get("data"), list):
            for part in node:
                yield from _grids(name, part, titles, depth + 1)
        elif isinstance(node[0], dict):
            yield _records(name, node, titles)


def _lists(name: str, rows: list[Any], titles: list[GridLine]) -> Grid:
    yield from titles
    for number, row in enumerate(rows):
        yield GridLine(_place(name, number), [_text(value) for value in _row(name, number, row, list)])


def _records(name: str, records: list[Any], titles: list[GridLine]) -> Grid:
    yield from titles
    keys = dict.fromkeys(key for number, record in enumerate(records, 1) for key in _row(name, number, record, dict))
    yield GridLine(_place(name, 1), list(keys))
    for number, record in enumerate(records, 1):
        yield GridLine(_place(name, number), [_text(record.get(key, ABSENT)) for key in keys])


def _row(name: str, number: int, row: Any, kind: type) -> Any:
    if not isinstance(row, kind):
        cause = Phrase("it is not a row like the others: remove it")
        raise InputError(labelled(_place(name, number), cause))
    return row


def _place(name: str, number: int) -> Phrase:
    return Phrase("{file}, record {n}", file=name, n=number)


def _text(value: object) -> str:
    return (
        value if isinstance(value, str) else "" if value is None else str(value) if isinstance(value, bool) else _NESTED
    )
