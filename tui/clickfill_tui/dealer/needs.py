"""What each of a dealer's stocks needs of it, and how badly."""

from enum import IntEnum
from typing import NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.plans import edge
from clickfill_protocol.terms.records import Clock, Side
from clickfill_tui.dealer.profit import is_low
from clickfill_tui.panels.clocks import running_clocks


class Kind(IntEnum):
    """The most pressing first."""

    CLOCK = 0
    CROSSED = 1
    EDGE = 2
    THIN = 3
    LOW_STOCK = 4
    BEHIND = 5
    NOTHING = 6
    HALTED = 7


class Need(NamedTuple):
    kind: Kind
    # Within its kind, the lower comes first.
    rank: tuple[int, ...] = ()
    clock: Clock | None = None


def need_of(market: Market, book: Book, dealer: str) -> Need:
    if market.halt_of(book) or dealer in book.barred:
        return Need(Kind.HALTED)
    for clock in running_clocks(market, [book], dealer)[:1] if book.clocks or market.phase != "open" else ():
        return Need(Kind.CLOCK, (clock.missed, clock.due), clock)
    bid, ask = book.quotes[dealer].bid, book.quotes[dealer].ask
    best_bid, best_ask, _bidder, _asker = book.front()
    if (bid and best_ask and bid.price >= best_ask.price) or (ask and best_bid and ask.price <= best_bid.price):
        return Need(Kind.CROSSED)
    if gain := max(waiting_edge(book, "sell"), waiting_edge(book, "buy")):
        return Need(Kind.EDGE, (-gain,))
    # The next fill of a lot would start its clock.
    if (least := min((side.qty for side in (bid, ask) if side), default=0)) and least < 2 * book.rules.requote_level:
        return Need(Kind.THIN, (least,))
    if is_low(book, dealer):
        return Need(Kind.LOW_STOCK)
    behind = min(ticks_behind(book, dealer, "sell") or 0, ticks_behind(book, dealer, "buy") or 0)
    return Need(Kind.BEHIND, (-behind,)) if behind else Need(Kind.NOTHING)


def waiting_edge(book: Book, side: Side) -> int:
    """What filling the first order on that side would gain, if anything."""
    order = book.queue(side).best
    return max(0, book.rules.amount(edge(book.reference_price(), side, order.price), order.open)) if order else 0


def ticks_behind(book: Book, dealer: str, side: Side) -> int | None:
    """How far its quote facing orders on that side is from the best."""
    mine, best = book.quotes[dealer].facing(side), book.front()[1] if side == "buy" else book.front()[0]
    return book.rules.ticks_between(*sorted((mine.price, best.price))) if mine and best else None
