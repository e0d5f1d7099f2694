"""A setting that holds no others, read as its type says."""

import re
from collections.abc import Collection
from decimal import Decimal
from typing import Any, TypeVar

from msgspec import inspect as types

from clickfill_server.errors import Words, joined, words
from clickfill_server.reference.formats.values import folded, read_scaled, read_time, read_whole, wrong


def read_plain(value: object, kind: types.Type) -> object:
    match kind:
        case types.AnyType():
            return value
        case types.BoolType():
            if (answer := folded(str(value))) not in ("true", "false"):
                raise wrong(value, "is neither true nor false: write one of those", "不是 true 或 false，請擇一填寫")
            return answer == "true"
        case types.IntType():
            return _in_range(read_whole(value), kind)
        case types.FloatType(ge=least, le=most):
            number = read_scaled(value, 6) / 10**6
            if (least is not None and number < least) or (most is not None and number > most):
                raise wrong(value, "is out of range: use {a} to {b}", "超出範圍，請填 {a} 到 {b}", a=least, b=most)
            return number
        case types.StrType():
            if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
                raise wrong(value, "is not text: write it in quotes", "不是文字，請加上引號")
            value = str(value)
        case types.TimeType():
            return read_time(value)
        case types.LiteralType():
            choices = {folded(str(choice)): choice for choice in kind.values}
            if folded(str(value)) not in choices:
                remedy = one_of([f'"{choice}"' for choice in kind.values])
                raise wrong(value, "is not a choice here: {remedy}", "不在選項中，{remedy}", remedy=remedy)
            return choices[folded(str(value))]
        case _:
            raise TypeError(f"a setting cannot be a {kind}")
    if kind.pattern and not re.search(kind.pattern, value):
        raise wrong(value, "is not in the form that this takes: see the manual", "的格式不符，請參閱使用手冊")
    return sized(value, kind)


def _in_range(number: int, kind: types.IntType) -> int:
    least = kind.ge if kind.gt is None else kind.gt + 1
    most = kind.le if kind.lt is None else kind.lt - 1
    # The journal's integers have 64 bits.
    least, most = -(10**18) if least is None else least, 10**18 if most is None else most
    if not least <= number <= most:
        raise wrong(number, "is out of range: use {span}", "超出範圍，請填 {span}", span=_span(least, most))
    return number


def _span(least: int, most: int) -> Words:
    if most >= 10**18 > abs(least):
        return words("{least:,} or more", "{least:,} 以上", least=least)
    return words("{least:,} to {most:,}", "{least:,} 到 {most:,}", least=least, most=most)


_Sized = TypeVar("_Sized", bound=Collection[Any])


def sized(value: _Sized, kind: types.DictType | types.CollectionType | types.StrType) -> _Sized:
    least, most = kind.min_length or 0, kind.max_length or 10**18
    if not least <= len(value) <= most:
        english, chinese = "its length is {n}: make it {span}", "長度是 {n}，請改為 {span}"
        raise ValueError(words(english, chinese, n=len(value), span=_span(least, most)))
    return value


def one_of(known: Collection[str]) -> Words:
    return words("use one of {known}", "可用的有 {known}", known=joined(list(known)))
