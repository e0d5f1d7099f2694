"""Plans: everything that a dealer's command would do. The screen previews a plan, and the engine carries it out."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.order_queue import OrderQueue
from clickfill_protocol.terms.prices import PPM, divide_half_up
from clickfill_protocol.terms.records import Order, Position, Quote, QuoteSide, Side
from clickfill_protocol.terms.rulebook import Rulebook

_PPB = 1000 * PPM


class Fill(NamedTuple):
    """A planned fill of one order."""

    # The `Order` as it stands just before this fill.
    order: Order
    price: int
    qty: int

    def remainder(self) -> Order:
        return replace(self.order, open=self.order.open - self.qty)


class Plan(Struct, frozen=True, gc=False):
    """The fills that a dealer's quote, click or pair would make, and the quote and position that it would leave."""

    symbol: str
    # What the dealer chose to fill; nothing, for a plain quote.
    clicked: tuple[Fill, ...]
    # The quote that the command sets.
    posted: Quote
    # What the dealer's quote then fills by itself.
    reached: tuple[Fill, ...]
    # The dealer's quote after all the fills.
    quote: Quote
    _held: Position
    _rules: Rulebook

    @property
    def position(self) -> Position:
        """Return the dealer's position after all the fills."""
        position = self._held
        for fill in self.clicked + self.reached:
            position = position.after(fill.order.side, fill.price, fill.qty, self._rules)
        return position


def total_qty(fills: Iterable[Fill]) -> int:
    return sum([fill.qty for fill in fills])


def total_amount(book: Book, fills: Iterable[Fill]) -> int:
    return sum(book.rules.amount(fill.price, fill.qty) for fill in fills)


def edge(reference: int | None, side: Side, price: int) -> int:
    """Return the cents a share, against `reference`, that a dealer gains by filling an investor's order on `side`."""
    return 0 if reference is None else (reference - price if side == "sell" else price - reference)


def net_edge(rules: Rulebook, value: int | None, side: Side, price: int) -> int:
    """Return `edge` less the dealer's tax and service fee on one share, to the nearest cent."""
    if value is None:
        return 0
    charges_ppb = rules.service_fee_ppb + (1000 * rules.tax_ppm if side == "buy" else 0)
    return divide_half_up(edge(value, side, price) * _PPB - price * charges_ppb, _PPB)


def reaches_orders(book: Book, quote: Quote) -> bool:
    """Return whether a quote's price meets any resting order."""
    if (sell := book.sells.best) and quote.bid and sell.price <= quote.bid.price:
        return True
    return (buy := book.buys.best) is not None and quote.ask is not None and buy.price >= quote.ask.price


def complete_plan(book: Book, dealer: str, clicked: tuple[Fill, ...], posted: Quote) -> Plan:
    """Add the resting orders that the posted quote reaches, once the clicked fills are done."""
    reached, quote = _reach(book, clicked, posted) if reaches_orders(book, posted) else ((), posted)
    return Plan(book.symbol, clicked, posted, reached, quote, book.positions[dealer], book.rules)


def _reach(book: Book, clicked: tuple[Fill, ...], posted: Quote) -> tuple[tuple[Fill, ...], Quote]:
    remainders = {fill.order.id: fill.remainder() for fill in clicked} if clicked else {}
    reached: list[Fill] = []
    quote, lot = posted, book.rules.lot
    sides: tuple[tuple[Side, QuoteSide | None, OrderQueue], ...] = (
        ("sell", posted.bid, book.sells),
        ("buy", posted.ask, book.buys),
    )
    for side, shown, queue in sides:
        if not shown or not queue.best or not queue.best.reaches(shown.price):
            continue
        left = shown.qty
        # Any order can take from a lot or more; below that, only odd lots are worth looking at.
        for orders, least in ((queue.__iter__, lot), (queue.odd_lots, 1)):
            for resting in orders():
                if left < least or not resting.reaches(shown.price):
                    break
                order = remainders.get(resting.id, resting)
                if qty := order.fillable(left, lot):
                    reached.append(Fill(order, shown.price, qty))
                    remainders[order.id] = reached[-1].remainder()
                    left -= qty
            if left >= lot:
                break
        if left < shown.qty:
            quote = quote.with_facing(side, shown.price, left, shown.rank)
    return tuple(reached), quote


def net_gain(rules: Rulebook, fills: Iterable[Fill], value: int, traded: int = 0) -> int:
    """Return the cents that these fills gain a dealer after tax and the service fee, if a share is worth `value`.

    The fee is rounded once a day, so its exact rise depends on the amount that the dealer has already `traded`.
    """
    gain = turnover = 0
    for order, price, qty in fills:
        amount = rules.amount(price, qty)
        gain += rules.amount(edge(value, order.side, price), qty) - (rules.tax(amount) if order.side == "buy" else 0)
        turnover += amount
    return gain - (rules.service_fee(traded + turnover) - rules.service_fee(traded))
