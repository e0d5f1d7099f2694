"""Brokers' commands, and the automatic fill of an order that reaches a quote."""

from msgspec.structs import replace

from clickfill_protocol.book import Book
from clickfill_protocol.checks import check_hours, check_not_halted, check_price, check_quantity, find_book
from clickfill_protocol.commands import Amend, Cancel, NewOrder
from clickfill_protocol.events import OrderAccepted, OrderGone, OrderResting, Quoted
from clickfill_protocol.market import Market
from clickfill_protocol.prices import format_price, format_ratio
from clickfill_protocol.records import Order
from clickfill_protocol.refusals import refusal
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.obligations import review


def enter(ledger: Ledger, broker: str, command: NewOrder) -> None:
    market = ledger.market
    book = find_book(market, command.symbol)
    check_hours(market)
    check_not_halted(market, book)
    check_quantity(command.qty)
    _check_limit(book, command.price)
    order = Order(
        ledger.next_order_id,
        book.symbol,
        command.side,
        command.price,
        qty=command.qty,
        open=command.qty,
        rank=ledger.rank,
        at=market.at,
        broker=broker,
        ref=command.ref,
        account=command.account,
    )
    _place(ledger, book, order)


def amend(ledger: Ledger, broker: str, command: Amend) -> None:
    market = ledger.market
    order = _own_order(market, broker, command.order)
    book = market.books[order.symbol]
    check_not_halted(market, book)
    if (cut := command.reduce_by) is not None:
        if not 0 < cut < order.open:
            raise refusal("bad_quantity.reduce", qty=cut, open=order.open)
        order = replace(order, qty=order.qty - cut, open=order.open - cut)
    if command.price is not None and command.price != order.price:
        _check_limit(book, command.price)
        order = replace(order, price=command.price, rank=ledger.rank, at=market.at)
    # Even a reduction can fill: it may turn a round lot into an odd one that a small quote can serve.
    _place(ledger, book, order)


def cancel(ledger: Ledger, broker: str, command: Cancel) -> None:
    order = _own_order(ledger.market, broker, command.order)
    ledger.write(OrderGone(order, "cancelled"))
    review(ledger, ledger.market.books[order.symbol])


def _own_order(market: Market, broker: str, order_id: int) -> Order:
    check_hours(market)
    order = market.orders.get(order_id)
    if not order or order.broker != broker:
        raise refusal("unknown_order")
    return order


def _check_limit(book: Book, price: int) -> None:
    check_price(book.rules, price)
    band = book.band()
    if band and not band[0] <= price <= band[1]:
        raise refusal(
            "outside_band",
            price=format_price(price),
            band=format_ratio(book.rules.band_ppm),
            lowest=format_price(band[0]),
            highest=format_price(band[1]),
        )


def _place(ledger: Ledger, book: Book, order: Order) -> None:
    ledger.write(OrderAccepted(order))
    for dealer, shown in book.facing(order.side):
        if not order.open or not order.reaches(shown.price):
            break
        if qty := order.fillable(shown.qty, book.rules.lot):
            ledger.trade(order, dealer, shown.price, qty, "auto")
            left = book.quotes[dealer].with_facing(order.side, shown.price, shown.qty - qty, shown.rank)
            ledger.write(Quoted(book.symbol, dealer, left))
            order = replace(order, open=order.open - qty)
    if order.open:
        ledger.write(OrderResting(order))
    elif rested := ledger.market.orders.get(order.id):
        ledger.write(OrderGone(rested, "filled"))
    review(ledger, book)
