"""One side of one instrument's resting orders, in the order in which they must fill."""

from collections.abc import Iterator
from operator import itemgetter

from sortedcontainers import SortedList

from clickfill_protocol.records import Order

_Entry = tuple[int, int, Order]
_order_of = itemgetter(2)


class OrderQueue:
    __slots__ = ("_all", "_lot", "_odd", "best")

    def __init__(self, lot: int) -> None:
        self._lot = lot
        self._all: SortedList[_Entry] = SortedList()
        # Kept apart so that a quote with less than a lot left never walks past the round lots.
        self._odd: SortedList[_Entry] = SortedList()
        self.best: Order | None = None

    def __len__(self) -> int:
        return len(self._all)

    def __iter__(self) -> Iterator[Order]:
        """Best price first, then earliest."""
        return map(_order_of, self._all)

    def odd_lots(self) -> Iterator[Order]:
        return map(_order_of, self._odd)

    def add(self, order: Order) -> None:
        entry = _entry(order)
        self._all.add(entry)
        if not order.is_round(self._lot):
            self._odd.add(entry)
        if not self.best or order.reaches(self.best.price):
            self.best = self._all[0][2]

    def remove(self, order: Order) -> None:
        entry = _entry(order)
        self._all.remove(entry)
        if not order.is_round(self._lot):
            self._odd.remove(entry)
        if order is self.best:
            self.best = next(iter(self), None)


def _entry(order: Order) -> _Entry:
    return (-order.price if order.side == "buy" else order.price, order.rank, order)
