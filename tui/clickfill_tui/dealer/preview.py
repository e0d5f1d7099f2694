"""A plan in words: what a key would do, and where it would leave the dealer."""

from collections.abc import Sequence

from clickfill_protocol.book import Book
from clickfill_protocol.plans import Fill, Plan, total_amount, total_qty
from clickfill_protocol.prices import format_price
from clickfill_protocol.quoting import short_sides
from clickfill_protocol.records import SIDES, Quote, QuoteSide
from clickfill_tui.dealer.edge import plan_edge
from clickfill_tui.text import Line, Span, countdown, duration, fitting, money, signed_dollars

_INDENT: Span = ("    ", "")


def click_preview(book: Book, dealer: str, plan: Plan, key: str, now: int, width: int) -> list[Line]:
    fills, buying = plan.clicked, plan.clicked[0].order.side == "sell"
    orders = "1 order" if len(fills) == 1 else f"{len(fills)} orders"
    head = [
        (f" {key} ", "accent-badge"),
        (" ", ""),
        (f"{'BUY' if buying else 'SELL'} {total_qty(fills):,} shares", f"bold {'up' if buying else 'down'}"),
    ]
    terms = [
        (f" at {format_price(fills[0].price)}", "bold"),
        (f" {'from' if buying else 'to'} {orders} = ", ""),
        (money(total_amount(fills)), "bold"),
    ]
    gain = [("edge NT$ ", "dim"), signed_dollars(plan_edge(book, plan))]
    stock = f" of {book.symbol} {book.instrument.name}" if width >= 100 else f" of {book.symbol}"
    first = fitting([[*head, (stock, ""), *terms], gain], width, "   ")
    return [first, *aftermath(book, dealer, plan, now, width)]


def aftermath(book: Book, dealer: str, plan: Plan, now: int, width: int) -> list[Line]:
    """Two lines: the quote and position afterwards, then whatever the dealer might not expect."""
    moved = plan.position.shares - book.positions[dealer].shares
    position = [("position ", "dim"), (f"{plan.position.shares:,}", ""), (f" ({moved:+,})" if moved else "", "dim")]
    after = [_INDENT, *fitting([[("then quote ", "dim"), (quote_text(plan.quote), "")], position], width - 4, "   ")]
    warnings = []
    for side in SIDES:
        if fills := [fill for fill in plan.reached if fill.order.side == side]:
            name = "bid" if side == "sell" else "ask"
            warnings.append(f"your {'leftover ' if plan.clicked else ''}{name} also {fills_text(fills)}")
    if short := short_sides(book.rules, plan.quote, plan.position.shares):
        clock = book.clocks.get((dealer, "requote"))
        running = clock and short_sides(book.rules, plan.posted, plan.position.shares)
        left = countdown(clock.due, now) if clock and running else duration(book.rules.requote_seconds)
        warnings.append(f"requote {' and '.join(short)} within {left}")
    if plan.position.shares < 0:
        warnings.append("you would be short")
    return [after, [("  ! ", "warn bold"), ("; ".join(warnings), "warn")] if warnings else []]


def fills_text(fills: Sequence[Fill]) -> str:
    """One side's fills, as the dealer does them."""
    verb = "buys" if fills[0].order.side == "sell" else "sells"
    return f"{verb} {total_qty(fills):,} at {format_price(fills[0].price)}"


def quote_text(quote: Quote) -> str:
    def side(shown: QuoteSide | None, name: str) -> str:
        return f"{format_price(shown.price)} x {shown.qty:,}" if shown else f"no {name}"

    return f"{side(quote.bid, 'bid')} / {side(quote.ask, 'ask')}"
