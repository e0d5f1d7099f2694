"""A firm's trades of one day, compressed so that a desk's memory use stays small however long the day is."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import overload

from msgspec.structs import astuple

from clickfill_protocol.terms.records import Trade
from clickfill_protocol.wire.codec import encode, unpack

_BLOCK = 512


class TradeLog(Sequence[Trade]):
    """An append-only sequence of trades, oldest first, compressed in blocks."""

    def __init__(self, trades: Iterable[Trade] = ()) -> None:
        self._packed: list[bytes] = []
        self._latest: list[Trade] = []
        self._opened: tuple[int, list[Trade]] = (-1, [])
        self.extend(trades)

    def append(self, trade: Trade) -> None:
        self._latest.append(trade)
        if len(self._latest) == _BLOCK:
            # By column, which packs to half the size.
            self._packed.append(zlib.compress(encode(list(zip(*map(astuple, self._latest), strict=True))), 1))
            self._latest = []

    def extend(self, trades: Iterable[Trade]) -> None:
        for trade in trades:
            self.append(trade)

    def __len__(self) -> int:
        return len(self._packed) * _BLOCK + len(self._latest)

    @overload
    def __getitem__(self, place: int) -> Trade: ...

    @overload
    def __getitem__(self, place: slice) -> list[Trade]: ...

    def __getitem__(self, place: int | slice) -> Trade | list[Trade]:
        if isinstance(place, slice):
            return [self[at] for at in range(len(self))[place]]
        block, within = divmod(range(len(self))[place], _BLOCK)
        return self._block(block)[within]

    def __iter__(self) -> Iterator[Trade]:
        return (trade for block in range(len(self._packed) + 1) for trade in self._block(block))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | TradeLog) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def _block(self, number: int) -> list[Trade]:
        if number == len(self._packed):
            return self._latest
        if self._opened[0] != number:
            self._opened = (number, list(map(Trade, *unpack(zlib.decompress(self._packed[number])))))
        return self._opened[1]
