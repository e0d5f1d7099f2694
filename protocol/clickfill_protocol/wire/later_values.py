"""Reading what a later server sends: its new events are left out, and its new kinds and phases are kept as text."""

from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import msgspec
from msgspec import Struct

from clickfill_protocol.terms.records import Side

_UNKNOWN = object()
_fields = cache(msgspec.structs.fields)


def convert_tolerantly(value: Any, kind: Any) -> Any:
    """Like `msgspec.convert`, and as quick where nothing is new. Raises `msgspec.ValidationError`."""
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError:
        origin, parts = get_origin(kind), get_args(kind)
        # Taking an unknown side for a buy or for a sell would not be harmless.
        if origin is Literal and isinstance(value, str) and kind is not Side:
            return value
        if origin in (Union, UnionType):
            return _one_of(value, [part for part in parts if part is not NoneType])
        if (origin is list or (origin is tuple and parts[-1] is ...)) and isinstance(value, list):
            items = (convert_tolerantly(item, parts[0]) for item in value)
            return origin(item for item in items if item is not _UNKNOWN)
        if origin is dict and isinstance(value, dict):
            return {key: convert_tolerantly(item, parts[1]) for key, item in value.items()}
        if isinstance(kind, type) and issubclass(kind, Struct) and isinstance(value, dict):
            fields = _fields(kind)
            if all(field.name in value for field in fields if field.required):
                return kind(**{f.name: convert_tolerantly(value[f.name], f.type) for f in fields if f.name in value})
        raise


def _one_of(value: Any, kinds: list[Any]) -> Any:
    if len(kinds) == 1:
        return convert_tolerantly(value, kinds[0])
    if not hasattr(kinds[0], "__struct_config__"):
        return value  # One of a refusal's blanks, which is only ever shown.
    tag = value.get(kinds[0].__struct_config__.tag_field) if isinstance(value, dict) else None
    return next((convert_tolerantly(value, kind) for kind in kinds if kind.__struct_config__.tag == tag), _UNKNOWN)
