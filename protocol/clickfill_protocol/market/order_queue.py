"""One side of one instrument's resting orders, in the order in which they must fill."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from operator import itemgetter

from sortedcontainers import SortedList

from clickfill_protocol.terms.records import Order, Side

_Entry = tuple[int, int, Order]
_order_of = itemgetter(2)
# Up to this length, which few queues pass, a plain list is several times quicker. Beyond it, its cost would grow.
_SHORT = 100


class OrderQueue:
    """The resting buys or sells of one instrument. `best` is the first of them."""

    __slots__ = ("_all", "_lot", "_odd", "_sign", "best", "revision")

    def __init__(self, side: Side, lot: int) -> None:
        self._sign, self._lot = -1 if side == "buy" else 1, lot
        self._all: list[_Entry] | SortedList[_Entry] = []
        # A long queue's odd lots, kept apart so that a quote with under a lot left never walks past the round ones.
        self._odd: SortedList[_Entry] = SortedList()
        self.best: Order | None = None
        # It rises with each change.
        self.revision = 0

    def __len__(self) -> int:
        return len(self._all)

    def __iter__(self) -> Iterator[Order]:
        """Iterate by best price first, then earliest."""
        return map(_order_of, self._all)

    def odd_lots(self) -> Iterator[Order]:
        if isinstance(self._all, list):
            return (order for order in self if not order.is_round(self._lot))
        return map(_order_of, self._odd)

    def add(self, order: Order) -> None:
        entry, entries = (self._sign * order.price, order.rank, order), self._all
        if isinstance(entries, list):
            insort(entries, entry)
            if len(entries) > _SHORT:
                self._odd = SortedList(each for each in entries if not each[2].is_round(self._lot))
                self._all = SortedList(entries)
        else:
            entries.add(entry)
            if not order.is_round(self._lot):
                self._odd.add(entry)
        self.best = entries[0][2]
        self.revision += 1

    def remove(self, order: Order) -> None:
        entry, entries = (self._sign * order.price, order.rank, order), self._all
        if isinstance(entries, list):
            del entries[bisect_left(entries, entry)]
        else:
            entries.remove(entry)
            if not order.is_round(self._lot):
                self._odd.remove(entry)
        self.best = entries[0][2] if entries else None
        self.revision += 1
