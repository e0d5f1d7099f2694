"""Checks on brokers' orders, and what an order fills at once. The engine and the broker's ticket both use them."""

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.attention.disposition import check_collected
from clickfill_protocol.rules.checks import (
    bad_price,
    bad_quantity,
    check_hours,
    check_not_barred,
    check_not_halted,
    trading_book,
)
from clickfill_protocol.terms.clients import omnibus_kind
from clickfill_protocol.terms.commands import Amend, NewOrder
from clickfill_protocol.terms.prices import MAX_QTY, PPM, format_price, format_ratio
from clickfill_protocol.terms.records import Order, QuoteSide
from clickfill_protocol.terms.refusals import refusal

# A dealer, the side that it shows, and how much of it an order takes.
Take = tuple[str, QuoteSide, int]


def order_for(market: Market, broker: str, command: NewOrder, order_id: int = 0) -> Order:
    """Return the order that this command makes, or raise `Refusal`."""
    book = trading_book(market, command.symbol)
    if book.barred:
        check_not_barred(book, broker)
    if not 0 < (qty := command.qty) <= MAX_QTY:
        raise bad_quantity(book.rules, qty)
    _check_limit(book, command.price)
    if book.symbol in market.after.attention.dispositions:
        check_collected(market, broker, command)
    return Order(
        order_id,
        book.symbol,
        command.side,
        command.price,
        qty,
        qty,
        market.seq + 1,
        market.at,
        broker,
        command.ref,
        command.account,
        command.foreign or (command.account is not None and omnibus_kind(command.account) == "foreign"),
    )


def amended_order(market: Market, broker: str, command: Amend) -> Order:
    """Return the order as this command changes it, or raise `Refusal`. Only a new price loses its priority."""
    order = own_order(market, broker, command.order)
    book = market.books[order.symbol]
    check_not_halted(market, book)
    if (cut := command.reduce_by) is not None:
        if not 0 < cut < order.open:
            raise refusal("bad_quantity.reduce", qty=cut, open=order.open, unit=book.rules.unit)
        order = replace(order, qty=order.qty - cut, open=order.open - cut)
    if command.price is not None and command.price != order.price:
        _check_limit(book, command.price)
        order = replace(order, price=command.price, rank=market.seq + 1, at=market.at)
    return order


def own_order(market: Market, broker: str, order_id: int) -> Order:
    check_hours(market)
    order = market.orders.get(order_id)
    if not order or order.broker != broker:
        raise refusal("unknown_order")
    return order


def quotes_filled(book: Book, order: Order) -> list[Take]:
    """Return the quotes that the order fills against, best first, each at its own price."""
    bid, ask, bidder, asker = book.front()
    if order.side == "buy" and ask and order.price >= ask.price:
        dealer, shown = asker, ask
    elif order.side == "sell" and bid and order.price <= bid.price:
        dealer, shown = bidder, bid
    else:
        return []
    if order.open <= shown.qty:
        return [(dealer, shown, order.open)]
    taken = []
    for dealer, shown in book.facing(order.side):
        if not order.open or not order.reaches(shown.price):
            break
        if qty := order.fillable(shown.qty, book.rules.lot):
            taken.append((dealer, shown, qty))
            order = replace(order, open=order.open - qty)
    return taken


def _check_limit(book: Book, price: int) -> None:
    if not book.grid[price]:
        raise bad_price(book.rules, price)
    # Only a refusal needs the band's edges put on the tick.
    bid, ask, _, _ = book.front()
    if bid and ask and abs(2 * price - (twice_mid := bid.price + ask.price)) * PPM <= book.band_ppm * twice_mid:
        return
    band = book.band()
    if band and not band[0] <= price <= band[1]:
        raise refusal(
            "outside_band",
            price=format_price(price),
            band=format_ratio(book.rules.band_ppm),
            lowest=format_price(band[0]),
            highest=format_price(band[1]),
        )
