"""Sorting and showing dealers' clocks: their deadlines to quote again, or to fill a crossing buy and sell (a duty)."""

from collections.abc import Iterable
from typing import get_args

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.quotes import sides_to_requote
from clickfill_protocol.terms.records import Clock, ClockKind
from clickfill_protocol.terms.times import SECOND
from clickfill_protocol.translation import _
from clickfill_tui.language.numbers import countdown
from clickfill_tui.language.spans import Span

URGENT = 20 * SECOND
_KINDS = get_args(ClockKind)


def running_clocks(market: Market, books: Iterable[Book], dealer: str | None = None) -> list[Clock]:
    """Return the clocks that can still be met, soonest first, and then those already missed.

    Before the open, each incomplete quote (`dealer`'s, or else anyone's) counts as a requote that is due at the open.
    """
    if market.phase in ("waiting", "pre_open"):
        return [
            Clock(book.symbol, firm, "requote", market.opens_at)
            for book in books
            for firm in book.quotes
            if dealer in (None, firm) and is_unquoted(book, firm)
        ]
    clocks = [clock for book in books if book.clocks and not market.halt_of(book) for clock in book.clocks.values()]
    # An unknown kind, from a newer server, is left out because no key here deals with it.
    known = (clock for clock in clocks if clock.kind in _KINDS)
    return sorted(known, key=lambda clock: (clock.missed, clock.due, clock.symbol))


def is_unquoted(book: Book, dealer: str) -> bool:
    return not book.halts and bool(sides_to_requote(book, dealer))


def time_left(clock: Clock, now: int) -> Span:
    if clock.missed:
        return (f"{_('LATE')} ", "alarm-badge")
    return (f"{countdown(clock.due, now)} ", "alarm-badge" if clock.due - now < URGENT else "warn bold")


def kind_cell(clock: Clock, market: Market) -> Span:
    if market.phase != "open":
        return (_("OPENING"), "")
    return (_("DUTY"), "warn bold") if clock.kind == "duty" else (_("REQUOTE"), "")
