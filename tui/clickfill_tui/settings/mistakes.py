"""Which of the user's preferences cannot be used, where it is, and what to write in its place."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from msgspec import inspect as types

from clickfill_tui.language.translation import _
from clickfill_tui.settings.home import read_text

_Key = tuple[str, ...]


def first_mistake(path: Path, fields: dict[str, Any], kind: type) -> str:
    key, remedy = next(_mistakes(fields, types.type_info(kind), ()), ((), _("delete the file")))
    lines, found = read_text(path).split("\n"), 0
    for part in key:
        named = re.compile(rf"""(^|[\[.{{,])\s*["']?{re.escape(part)}["']?\s*[=.\]]""")
        found = next((n for n in range(found, len(lines)) if named.search(lines[n].partition("#")[0])), found)
    blanks = {"file": path, "line": found + 1, "key": ".".join(key), "remedy": remedy}
    return _("{file}, line {line}: {key} cannot be that: {remedy}", **blanks)


def _mistakes(value: Any, kind: types.Type, key: _Key) -> Iterator[tuple[_Key, str]]:
    match kind:
        case types.UnionType():
            yield from _mistakes(value, kind.types[0], key)
        case types.StructType() | types.DictType() if not isinstance(value, dict):
            yield key, _("write its settings under [{heading}]", heading=".".join(key))
        case types.StructType():
            for field in kind.fields:
                if field.name in value:
                    yield from _mistakes(value[field.name], field.type, (*key, field.name))
        case types.DictType():
            for name, each in value.items():
                yield from _mistakes(each, kind.value_type, (*key, name))
        case types.ListType() if not (isinstance(value, list) and all(isinstance(each, str) for each in value)):
            items = value if isinstance(value, list) else [value]
            yield key, _("write {example}", example="[" + ", ".join(f'"{each}"' for each in items) + "]")
        case types.LiteralType() if value not in kind.values:
            yield key, _("use one of {choices}", choices=", ".join(f'"{choice}"' for choice in kind.values))
        case types.BoolType() if not isinstance(value, bool):
            yield key, _("write true or false, with no quotes")
        case types.IntType() if type(value) is not int or value < 0:
            yield key, _("write a whole number from 0 up, with no quotes")
        case types.StrType() if not isinstance(value, str):
            yield key, _("write {example}", example=f'"{value}"')
