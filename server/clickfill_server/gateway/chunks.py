"""A long message's bytes, made a little at a time, so that it neither holds the server up nor sits whole in memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from clickfill_protocol.wire.codec import encode

T = TypeVar("T")
PAGE = 500
_MAP, _ARRAY = b"\xdf", b"\xdd"


def spliced(record: Struct, **arrays: Iterable[bytes]) -> Iterator[bytes]:
    """The record, with each of these fields given as the pieces of an array."""
    fields = msgspec.to_builtins(replace(record, **dict.fromkeys(arrays, ())))
    own = [encode(name) + encode(value) for name, value in fields.items() if name not in arrays]
    yield b"".join([_MAP, (len(own) + len(arrays)).to_bytes(4), *own])
    for name, pieces in arrays.items():
        yield encode(name)
        yield from pieces


def array(count: int, pieces: Iterable[bytes]) -> Iterator[bytes]:
    yield _ARRAY + count.to_bytes(4)
    yield from pieces


def paged_array(pages: Callable[[], Iterable[Sequence[object]]]) -> Iterator[bytes]:
    """The length comes first, so the pages are made twice. While they are being counted, the pieces are empty."""
    count = 0
    for page in pages():
        count += len(page)
        yield b""
    yield from array(count, (b"".join(map(encode, page)) for page in pages()))


def pages_of(items: Sequence[T], start: int = 0, end: int | None = None) -> Iterator[Sequence[T]]:
    last = len(items) if end is None else end
    return (items[at : min(last, at + PAGE)] for at in range(start, last, PAGE))
