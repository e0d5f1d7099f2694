"""A plan is all that a dealer's command would do. The screen shows it, and the engine carries it out."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from clickfill_protocol.book import Book
from clickfill_protocol.records import SIDES, Order, Position, Quote


class Fill(NamedTuple):
    # As it stands just before this fill.
    order: Order
    price: int
    qty: int

    def remainder(self) -> Order:
        return replace(self.order, open=self.order.open - self.qty)


class Plan(NamedTuple):
    symbol: str
    # What the dealer chose to fill; nothing, for a plain quote.
    clicked: tuple[Fill, ...]
    # The quote that the command sets, what that then fills by itself, and what is left of it.
    posted: Quote
    reached: tuple[Fill, ...]
    quote: Quote
    position: Position


def total_qty(fills: Iterable[Fill]) -> int:
    return sum(fill.qty for fill in fills)


def total_amount(book: Book, fills: Iterable[Fill]) -> int:
    return sum(book.rules.amount(fill.price, fill.qty) for fill in fills)


def complete_plan(book: Book, dealer: str, clicked: tuple[Fill, ...], posted: Quote) -> Plan:
    """Add the resting orders that the posted quote reaches, once the clicked fills are done."""
    remainders = {fill.order.id: fill.remainder() for fill in clicked}
    reached: list[Fill] = []
    quote, lot = posted, book.rules.lot
    for side in SIDES:
        shown, queue = posted.facing(side), book.queue(side)
        if not shown or not queue.best or not queue.best.reaches(shown.price):
            continue
        left = shown.qty
        # Any order can take from a lot or more; below that, only odd lots are worth looking at.
        for orders, least in ((iter(queue), lot), (queue.odd_lots(), 1)):
            for resting in orders:
                if left < least or not resting.reaches(shown.price):
                    break
                order = remainders.get(resting.id, resting)
                if qty := order.fillable(left, lot):
                    reached.append(Fill(order, shown.price, qty))
                    remainders[order.id] = reached[-1].remainder()
                    left -= qty
        quote = quote.with_facing(side, shown.price, left, shown.rank)
    position = book.positions[dealer]
    for fill in (*clicked, *reached):
        position = position.after(fill.order.side, fill.price, fill.qty, book.rules)
    return Plan(book.symbol, clicked, posted, tuple(reached), quote, position)
