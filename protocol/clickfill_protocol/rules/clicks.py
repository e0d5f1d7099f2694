"""The click and the duty pair: what each would fill, and what it leaves of the dealer's quote.

A click fills an order that rests inside the dealer's quote. It never passes over an order, but fills every one
ahead of its own. A duty pair is the crossed buys and sells that a dealer must fill.
"""

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import check_hours, check_quantity, trading_book
from clickfill_protocol.rules.plans import Fill, Plan, complete_plan, total_qty
from clickfill_protocol.rules.spread_duty import find_duty
from clickfill_protocol.terms.commands import Click, FillPair
from clickfill_protocol.terms.prices import format_price, format_ratio
from clickfill_protocol.terms.records import Order, Quote
from clickfill_protocol.terms.refusals import refusal


def plan_click(market: Market, dealer: str, command: Click) -> Plan:
    """Return the `Plan` of what this click would do, or raise the `Refusal` that it would get. Nothing is sent."""
    check_hours(market)
    order = market.orders.get(command.order)
    if not order:
        raise refusal("unknown_order")
    book = trading_book(market, order.symbol, dealer)
    bid, ask = _both_sides(book.quotes[dealer])
    _check_price_seen(order, command.price)
    _check_inside(order, bid, ask, allow_opposite=book.rules.click_at_opposite_quote)
    qty = order.open if command.qty is None else command.qty
    check_quantity(book.rules, qty, most=order.open)
    if order.fillable(qty, book.rules.lot) != qty:
        raise refusal("bad_quantity.round_lot", qty=qty, lot=book.rules.lot, unit=book.rules.unit)
    ahead = []
    for other in book.queue(order.side):
        if other.id == order.id:
            break
        ahead.append(Fill(other, order.price, other.open))
    fills = (*ahead, Fill(order, order.price, qty))
    _check_qty_seen(book, fills, command.max_qty)
    plan = complete_plan(book, dealer, fills, _leftover(market, book, book.quotes[dealer], fills))
    return _as_seen(book, plan, command.max_reached)


def plan_pair(market: Market, dealer: str, command: FillPair) -> Plan:
    """Return the `Plan` for filling this dealer's spread duty, or raise the `Refusal` that it would get."""
    book = trading_book(market, command.symbol, dealer)
    ratio_ppm = market.duty_ratio_ppm(dealer)
    duty = find_duty(book, ratio_ppm)
    if not duty:
        raise refusal("no_duty", symbol=book.symbol, ratio=format_ratio(ratio_ppm))
    posted = book.quotes[dealer]
    bid, ask = _both_sides(posted)
    for fills, price_seen, qty_seen in (
        (duty.sells, command.sell_price, command.max_sell_qty),
        (duty.buys, command.buy_price, command.max_buy_qty),
    ):
        _check_price_seen(fills[-1].order, price_seen)
        _check_inside(fills[-1].order, bid, ask, allow_opposite=False)
        _check_qty_seen(book, fills, qty_seen)
        posted = _leftover(market, book, posted, fills)
    return _as_seen(book, complete_plan(book, dealer, duty.sells + duty.buys, posted), command.max_reached)


def guarded_click(plan: Plan) -> Click:
    """Return the `Click` for a plan from `plan_click`. It is refused if the price changes or it would fill more."""
    last = plan.clicked[-1]
    part = last.qty if last.qty < last.order.open else None
    return Click(last.order.id, part, last.price, total_qty(plan.clicked), max_reached=total_qty(plan.reached))


def guarded_pair(plan: Plan) -> FillPair:
    """Return the `FillPair` for a plan from `plan_pair`. It is refused if a price changes or it would fill more."""
    sells = [fill for fill in plan.clicked if fill.order.side == "sell"]
    buys = plan.clicked[len(sells) :]
    seen = (sells[0].price, total_qty(sells), buys[0].price, total_qty(buys))
    return FillPair(plan.symbol, *seen, max_reached=total_qty(plan.reached))


def _both_sides(quote: Quote) -> tuple[int, int]:
    if not quote.bid or not quote.ask:
        raise refusal("one_sided_quote.click", side="ask" if quote.bid else "bid")
    return quote.bid.price, quote.ask.price


def _check_inside(order: Order, bid: int, ask: int, *, allow_opposite: bool) -> None:
    opposite = ask if order.side == "sell" else bid
    if bid < order.price < ask or (allow_opposite and order.price == opposite):
        return
    side, direction = ("bid", "below") if order.price <= bid else ("ask", "above")
    raise refusal(
        "click_outside_quote",
        price=format_price(order.price),
        bid=format_price(bid),
        ask=format_price(ask),
        side=side,
        direction=direction,
    )


def _check_price_seen(order: Order, seen: int | None) -> None:
    if seen is not None and seen != order.price:
        price = format_price(order.price)
        raise refusal("stale_click.price", side=order.side, price=price, seen=format_price(seen))


def _check_qty_seen(book: Book, fills: tuple[Fill, ...], seen: int | None) -> None:
    if seen is not None and total_qty(fills) > seen:
        raise refusal("stale_click.qty", qty=total_qty(fills), seen=seen, unit=book.rules.unit)


def _as_seen(book: Book, plan: Plan, max_reached: int | None) -> Plan:
    if max_reached is not None:
        _check_qty_seen(book, plan.clicked + plan.reached, total_qty(plan.clicked) + max_reached)
    return plan


def _leftover(market: Market, book: Book, quote: Quote, fills: tuple[Fill, ...]) -> Quote:
    """Return the quote with the clicked side moved to the clicked price, for the minimum size less what was filled."""
    side, price = fills[0].order.side, fills[0].price
    return quote.with_facing(side, price, book.grid[price] - total_qty(fills), market.seq + 1)
