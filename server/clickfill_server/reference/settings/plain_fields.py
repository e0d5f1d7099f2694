"""Reading a single-valued setting (a number, text, time, choice or boolean) by its declared type."""

import re
from collections.abc import Collection
from decimal import Decimal
from typing import Any, TypeVar

from msgspec import inspect as types

from clickfill_protocol.translation import Phrase, joined
from clickfill_server.reference.formats.values import folded, read_scaled, read_time, read_whole, show_value

_Sized = TypeVar("_Sized", bound=Collection[Any])


def read_plain(value: object, kind: types.Type) -> object:
    """Return the value as that type, within the type's limits, or raise ValueError."""
    match kind:
        case types.AnyType():
            return value
        case types.BoolType():
            if (answer := folded(str(value))) not in ("true", "false"):
                raise ValueError(
                    Phrase("{value} is neither true nor false: write one of those", value=show_value(value))
                )
            return answer == "true"
        case types.IntType():
            return _in_range(read_whole(value), kind)
        case types.FloatType(ge=least, le=most):
            number = read_scaled(value, 6) / 10**6
            if (least is not None and number < least) or (most is not None and number > most):
                raise ValueError(
                    Phrase("{value} is out of range: use {a} to {b}", value=show_value(value), a=least, b=most)
                )
            return number
        case types.StrType():
            if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
                raise ValueError(Phrase("{value} is not text: write it in quotes", value=show_value(value)))
            value = str(value)
        case types.TimeType():
            return read_time(value)
        case types.LiteralType():
            choices = {folded(str(choice)): choice for choice in kind.values}
            if folded(str(value)) not in choices:
                remedy = one_of([f'"{choice}"' for choice in kind.values])
                raise ValueError(
                    Phrase("{value} is not a choice here: {remedy}", value=show_value(value), remedy=remedy)
                )
            return choices[folded(str(value))]
        case _:
            raise TypeError(f"a setting cannot be a {kind}")
    if kind.pattern and not re.search(kind.pattern, value):
        raise ValueError(Phrase("{value} is not in the form that this takes: see the manual", value=show_value(value)))
    return check_length(value, kind)


def _in_range(number: int, kind: types.IntType) -> int:
    least = kind.ge if kind.gt is None else kind.gt + 1
    most = kind.le if kind.lt is None else kind.lt - 1
    # The journal's integers have 64 bits.
    least, most = -(10**18) if least is None else least, 10**18 if most is None else most
    if not least <= number <= most:
        raise ValueError(
            Phrase("{value} is out of range: use {span}", value=show_value(number), span=_span(least, most))
        )
    return number


def _span(least: int, most: int) -> Phrase:
    if most >= 10**18 > abs(least):
        return Phrase("{least:,} or more", least=least)
    return Phrase("{least:,} to {most:,}", least=least, most=most)


def check_length(value: _Sized, kind: types.DictType | types.CollectionType | types.StrType) -> _Sized:
    """Return the value if its length is within the type's limits, or raise ValueError."""
    least, most = kind.min_length or 0, kind.max_length or 10**18
    if not least <= len(value) <= most:
        raise ValueError(Phrase("its length is {n}: make it {span}", n=len(value), span=_span(least, most)))
    return value


def one_of(known: Collection[str]) -> Phrase:
    """Return the remedy "use one of …"."""
    return Phrase("use one of {known}", known=joined(known))
