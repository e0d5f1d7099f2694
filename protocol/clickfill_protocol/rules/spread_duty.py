"""The spread duty: a dealer must fill resting buys and sells whose prices cross by at least its duty ratio."""

from typing import NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.order_queue import OrderQueue
from clickfill_protocol.rules.plans import Fill
from clickfill_protocol.terms.prices import PPM


class Duty(NamedTuple):
    """The fills that a spread duty requires. Each side's are all at the price of that side's last order."""

    sells: tuple[Fill, ...]
    buys: tuple[Fill, ...]


def has_duty(book: Book, ratio_ppm: int) -> bool:
    """Return whether there is a duty, in a time that does not grow with the book."""
    buy, sell, lot = book.buys.best, book.sells.best, book.rules.lot
    if not buy or not sell or buy.price <= sell.price:
        return False
    # A side has fills exactly when its first order can take part of what is paired.
    paired = _paired(book, ratio_ppm, enough=lot)
    return buy.fillable(paired, lot) > 0 and sell.fillable(paired, lot) > 0


def find_duty(book: Book, ratio_ppm: int) -> Duty | None:
    if not has_duty(book, ratio_ppm):
        return None
    paired, lot = _paired(book, ratio_ppm), book.rules.lot
    return Duty(_fill_up_to(book.sells, paired, lot), _fill_up_to(book.buys, paired, lot))


def _paired(book: Book, ratio_ppm: int, enough: int | None = None) -> int:
    """Return the shares of buys and sells that cross by the ratio, counting no further than `enough`."""
    buys, sells = iter(book.buys), iter(book.sells)
    buy, sell = next(buys, None), next(sells, None)
    paired = bought = sold = 0
    while buy and sell and (enough is None or paired < enough):
        if buy.price <= sell.price or (buy.price - sell.price) * PPM < ratio_ppm * buy.price:
            break
        paired = min(bought + buy.open, sold + sell.open)
        if paired == bought + buy.open:
            bought, buy = paired, next(buys, None)
        if paired == sold + sell.open:
            sold, sell = paired, next(sells, None)
    return paired


def _fill_up_to(queue: OrderQueue, left: int, lot: int) -> tuple[Fill, ...]:
    taken = []
    for order in queue:
        if qty := order.fillable(left, lot):
            taken.append((order, qty))
            left -= qty
        if qty < order.open:
            break
    price = taken[-1][0].price
    return tuple(Fill(order, price, qty) for order, qty in taken)
