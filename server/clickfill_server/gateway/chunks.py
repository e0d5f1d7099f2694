"""Encoding a long MessagePack message in pieces, so that it neither blocks the server nor sits whole in memory."""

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
    """Yield a record's encoding, with each of these fields taken from the pieces of an encoded array."""
    fields = msgspec.to_builtins(replace(record, **dict.fromkeys(arrays, ())))
    own = [encode(name) + encode(value) for name, value in fields.items() if name not in arrays]
    yield b"".join([_MAP, (len(own) + len(arrays)).to_bytes(4), *own])
    for name, pieces in arrays.items():
        yield encode(name)
        yield from pieces


def array(count: int, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Yield an array's header, then its encoded items."""
    yield _ARRAY + count.to_bytes(4)
    yield from pieces


def paged_array(pages: Callable[[], Iterable[Sequence[object]]]) -> Iterator[bytes]:
    """Yield the pages' items as one array. Its length comes first, so the pages are made twice.

    The pieces yielded while the items are being counted are empty.
    """
    count = 0
    for page in pages():
        count += len(page)
        yield b""
    yield from array(count, (b"".join(map(encode, page)) for page in pages()))


def pages_of(items: Sequence[T], start: int = 0, end: int | None = None) -> Iterator[Sequence[T]]:
    last = len(items) if end is None else end
    return (items[at : min(last, at + PAGE)] for at in range(start, last, PAGE))
