"""The engine's events as `replay` prints them: orders by their refs, and prices as decimal strings."""

import msgspec

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.plans import total_qty
from clickfill_protocol.rules.spread_duty import find_duty
from clickfill_protocol.terms.across_days.register import Registered
from clickfill_protocol.terms.events import (
    Breached,
    ClockSet,
    ClockStopped,
    CorrectionMade,
    Event,
    Exempted,
    Halted,
    PhaseChanged,
    Resumed,
    Traded,
)
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import QuoteSide
from clickfill_protocol.terms.times import IDS_PER_DAY, in_taipei
from clickfill_protocol.wire.json_lines import Fields


def time_of_day(at: int) -> str:
    return in_taipei(at).time().isoformat()


def describe(event: Event) -> Fields | None:
    """None for changes to quotes and orders, which `show` gives whole."""
    match event:
        case Traded(trade):
            return {
                "event": "trade",
                "symbol": trade.symbol,
                "order": trade.ref,
                "dealer": trade.dealer,
                "side": trade.side,
                "price": format_price(trade.price),
                "qty": trade.qty,
                "how": trade.how,
            }
        case Breached(breach):
            return {"event": "breach", "symbol": breach.symbol, "dealer": breach.dealer, "kind": breach.what}
        case ClockSet(clock) if not clock.missed:
            who = {"symbol": clock.symbol, "dealer": clock.dealer, "kind": clock.kind}
            return {"event": "clock_started", **who, "due": time_of_day(clock.due)}
        case ClockStopped(symbol, dealer, kind):
            return {"event": "clock_stopped", "symbol": symbol, "dealer": dealer, "kind": kind}
        case Halted(halt):
            return {"event": "halted", "symbol": halt.symbol, "kind": halt.kind, "reason": halt.reason}
        case Resumed():
            return {"event": "resumed", "symbol": event.symbol, "kind": event.kind, "reason": event.reason}
        case Exempted(symbol, reason):
            return {"event": "exempted", "symbol": symbol, "reason": reason}
        case CorrectionMade(correction):
            number = correction.before.id % IDS_PER_DAY
            return {"event": "correction", "trade": number, "action": correction.action, "status": correction.status}
        case Registered(entry):
            # The line has its own time.
            return {"event": "registered"} | {
                key: _as_written(key, value) for key, value in msgspec.to_builtins(entry).items() if key != "at"
            }
        case PhaseChanged(phase):
            return {"event": "phase", "phase": phase}
    return None


def describe_book(market: Market, book: Book) -> Fields:
    duties = {
        dealer: [total_qty(duty.sells), total_qty(duty.buys)]
        for dealer in book.quotes
        if (dealer, "duty") in book.clocks and (duty := find_duty(book, market.duty_ratio_ppm(dealer)))
    }
    return {
        "event": "book",
        "symbol": book.symbol,
        "quotes": {dealer: [*_side(quote.bid), *_side(quote.ask)] for dealer, quote in book.quotes.items()},
        "orders": {order.ref: order.open for order in (*book.sells, *book.buys)},
        "duties": duties,
        "positions": {dealer: position.shares for dealer, position in book.positions.items()},
        "volume": book.stats.volume,
        "avg": optional_price(book.stats.avg),
        "high": optional_price(book.stats.high),
        "low": optional_price(book.stats.low),
        "last": optional_price(book.tape[-1].price if book.tape else None),
    }


def optional_price(price: int | None) -> str | None:
    return None if price is None else format_price(price)


def _as_written(key: str, value: object) -> object:
    if isinstance(value, list | tuple):
        return [_as_written(key, each) for each in value]
    if isinstance(value, dict):
        return {name: _as_written(name, each) for name, each in value.items()}
    if isinstance(value, int) and key in ("price", "offer_price", "cost", "booked_cost", "fine"):
        return format_price(value)
    return time_of_day(value) if isinstance(value, int) and key in ("due", "ended_at", "closes_at") else value


def _side(side: QuoteSide | None) -> tuple[str | None, int]:
    return (format_price(side.price), side.qty) if side else (None, 0)
