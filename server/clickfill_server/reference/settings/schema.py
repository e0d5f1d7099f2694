"""Validating settings against the structs that declare them, so that a new field needs no checks of its own."""

import datetime
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast, get_args

import msgspec
from msgspec import inspect as types

from clickfill_protocol.files.toml import Key, dotted
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.translation import Phrase, joined
from clickfill_protocol.wire.json_lines import Fields
from clickfill_server.reference.formats.values import did_you_mean, nearest, read_day, show_value
from clickfill_server.reference.settings.findings import Findings
from clickfill_server.reference.settings.plain_fields import check_length, one_of, read_plain

T = TypeVar("T")
# Outside these, a date is a typing mistake: the ROC year, or a digit too many or too few.
_YEARS = range(1950, 2200)
_type_of: Callable[[Any], types.Type] = cache(types.type_info)

_KINDS = {kind.__struct_config__.tag: kind for kind in get_args(Command)}

_COLLECTIONS: dict[type, Callable[[Any], object]] = {
    types.ListType: list,
    types.SetType: set,
    types.FrozenSetType: frozenset,
}


def convert_settings(value: object, kind: type[T], findings: Findings, key: Key = ()) -> T:
    """Return the value converted to that type. Do not use the result if a mistake was added to `findings`."""
    conformed: T = _Converter(_type_of(kind), findings, key).value(value, _type_of(kind), key)
    return conformed


def unknown_key(name: str, known: Collection[str]) -> Phrase:
    """Return the error for an unknown key, suggesting the nearest known one."""
    remedy = did_you_mean(meant) if (meant := nearest(name, known)) else one_of(known)
    return Phrase("there is no such setting: {remedy}", remedy=remedy)


class _Converter:
    """A recursive converter of a value to its declared type, which records every mistake."""

    def __init__(self, root: types.Type, findings: Findings, key: Key) -> None:
        self._root, self._findings, self._root_key = root, findings, key

    def value(self, value: object, kind: types.Type, key: Key) -> Any:
        return self._findings.attempt(key, lambda given: self._read(given, kind, key), value)

    def _read(self, value: object, kind: types.Type, key: Key) -> object:
        match kind:
            case types.Metadata(extra={"read": read}):
                return read(value)
            case types.Metadata():
                return self._read(value, kind.type, key)
            case types.UnionType():
                return self._either(value, kind, key)
            case types.StructType():
                return self._struct(_table(value), kind, key)
            case types.DictType():
                table = check_length(_table(value), kind)
                return {
                    self.value(name, kind.key_type, (*key, name)): self.value(each, kind.value_type, (*key, name))
                    for name, each in table.items()
                }
            case types.CollectionType():
                items = (
                    self.value(each, kind.item_type, (*key, n))
                    for n, each in enumerate(check_length(_list(value), kind))
                )
                return _COLLECTIONS.get(type(kind), tuple)(items)
            case types.TupleType(item_types=parts):
                if not isinstance(value, list) or len(value) != len(parts):
                    raise ValueError(
                        Phrase("{value} must be a list of {n}, in [ ]", value=show_value(value), n=len(parts))
                    )
                return tuple(self.value(each, parts[n], (*key, n)) for n, each in enumerate(value))
            case types.DateType():
                return self._date(read_day(value), key)
        return read_plain(value, kind)

    def _either(self, value: object, kind: types.UnionType, key: Key) -> object:
        if value is None and kind.includes_none:
            return None
        *others, last = (each for each in kind.types if not isinstance(each, types.NoneType))
        for each in others:
            trial = Findings()
            _Converter(self._root, trial, self._root_key).value(value, each, key)
            if not trial.mistakes:
                return self._read(value, each, key)
        return self._read(value, last, key)

    def _struct(self, table: dict[str, object], kind: types.StructType, key: Key) -> object:
        fields, before = {field.encode_name: field for field in kind.fields}, len(self._findings.mistakes)
        values, misspelt = {}, set()
        for name, value in table.items():
            if field := fields.get(name):
                values[field.name] = self.value(value, field.type, (*key, name))
            else:
                self._findings.mistake((*key, name), self._misplaced(name) or unknown_key(name, fields))
                misspelt.add(nearest(name, fields))
        for name, field in fields.items():
            if field.required and name not in table and name not in misspelt:
                self._findings.mistake(key, Phrase("{name} is missing: add it", name=name))
        return kind.cls(**values) if len(self._findings.mistakes) == before else None

    def _misplaced(self, name: str) -> Phrase | None:
        """Return an error if the key belongs under another heading, as one added at the file's end often does."""
        homes = [f"[{home}]" for home in _valid_headings(name, self._root, dotted(self._root_key)) if home]
        if not homes:
            return None
        return Phrase("it does not belong here: move it under {home}", home=joined(homes, Phrase(" or ")))

    def _date(self, day: datetime.date, key: Key) -> datetime.date:
        if day.year not in _YEARS and day != datetime.date.max:
            meant = f"{day.year + 1911}{day.isoformat()[4:]}"
            remedy = Phrase("write {meant}", meant=meant)
            if day.year + 1911 not in _YEARS:
                remedy = Phrase("correct the year")
            self._findings.doubt(
                key, Phrase("{day} is in the year {year}: {remedy}", day=day, year=day.year, remedy=remedy)
            )
        return day


def _table(value: object) -> dict[str, object]:
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        raise ValueError(Phrase("it is one table, not a list: use single [ ] for its heading"))
    if not isinstance(value, dict):
        raise ValueError(Phrase("{value} is not a table: write {{ key = value }}", value=show_value(value)))
    return value


def _list(value: object) -> list[object]:
    """Return the value as a list. A single value becomes a list of one."""
    if isinstance(value, str) and re.search("[,，、;；]", value):
        raise ValueError(Phrase('{value} is not a list: write ["one", "another"]', value=show_value(value)))
    return value if isinstance(value, list) else [value]


def _valid_headings(name: str, kind: types.Type, path: str) -> Iterator[str]:
    """Yield each heading under which a key of this name is valid."""
    match kind:
        case types.StructType():
            for field in kind.fields:
                if field.encode_name == name:
                    yield path
                yield from _valid_headings(name, field.type, f"{path}.{field.encode_name}".lstrip("."))
        case types.DictType():
            yield from _valid_headings(name, kind.value_type, f"{path}.…")
        case types.CollectionType():
            yield from _valid_headings(name, kind.item_type, path)
        case types.Metadata():
            if name in (kind.extra or {}).get("keys", ()):
                yield path
            yield from _valid_headings(name, kind.type, path)


def read_typed_command(fields: Fields) -> Command:
    """Read a scenario's command as settings are read, since both are typed by hand. Raise ValueError if it is bad."""
    with suppress(msgspec.ValidationError):
        return cast(Command, msgspec.convert(fields, Command))
    terms = {key: value for key, value in fields.items() if key != "do"}
    command: Command = convert_settings(terms, _KINDS[fields["do"]], findings := Findings())
    findings.raise_by_key()
    return command
