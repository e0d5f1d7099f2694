"""Checks that follow a change to a book: the halt on a large price move, and dealers' obligations.

A clock is a dealer's countdown to a deadline. A "requote" clock runs during a lapse, while its quote is missing or too
small. A "duty" clock runs for the spread duty, while it must fill buy and sell orders whose prices cross.
"""

from collections.abc import Iterable

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.attention.criteria import amplitude, history_of
from clickfill_protocol.rules.quotes import sides_to_requote
from clickfill_protocol.rules.spread_duty import has_duty
from clickfill_protocol.terms.attention import AmplitudeMet
from clickfill_protocol.terms.events import ClockSet, ClockStopped, Halted, RestockSet
from clickfill_protocol.terms.prices import PPM, format_price, format_ratio
from clickfill_protocol.terms.records import Clock, ClockKind, Halt, Restock
from clickfill_protocol.terms.times import SECOND
from clickfill_server.engine.ledger import Ledger


def _check_amplitude(ledger: Ledger, book: Book) -> None:
    """Report attention test 1 (the day's range of the average price) as soon as it is met.

    This runs after every command that fills, so it returns early if the range has not changed.
    """
    before, average, rules = book.avg_range, book.stats.avg, book.rules
    # An average on the range's edge is checked, since a correction may just have widened the range to it. So is any
    # average once the range reaches under `attention_min_avg`, since a rise past that can meet the test.
    if not average or (before and rules.attention_min_avg <= before[0] < average < before[1]):
        return
    book.sample_average()
    market, seen = ledger.market, book.avg_range
    if not seen or seen[0] == seen[1] or average < rules.attention_min_avg or book.instrument.kind != "stock":
        return
    swing = amplitude(history_of(market, book), seen)
    if swing > rules.attention_amplitude_ppm and book.symbol not in market.after.attention.swings:
        ledger.write(AmplitudeMet(book.symbol, swing))


def review(ledger: Ledger, book: Book, dealers: Iterable[str] | None = None) -> None:
    """Check a book's halt and clocks. Call after a command's last fill, so that a halt never splits the command.

    `dealers` are those whose quotes or positions it changed; by default, any may have.
    """
    market, stats, base = ledger.market, book.stats, book.halt_base
    if market.phase != "open":
        return
    _check_amplitude(ledger, book)
    # Compared as totals, so that the average is never rounded.
    unmoved = base * stats.volume if base else 0
    if unmoved and abs(stats.turnover - unmoved) * PPM >= book.rules.halt_move_ppm * unmoved:
        _halt_on_move(ledger, book, rose=stats.turnover > unmoved)
    if book.halts or market.halt:
        for clock in list(book.clocks.values()):
            # A quote's lapse outlasts a halt, and one already breached is not breached again.
            if not (clock.kind == "requote" and clock.missed):
                _stop(ledger, book, clock.dealer, clock.kind)
        return
    for dealer in dealers or book.quotes:
        review_quote(ledger, book, dealer)
    review_duty(ledger, book)


def review_quote(ledger: Ledger, book: Book, dealer: str) -> None:
    """Start or stop a dealer's requote clock after its quote changes. The book must be trading."""
    bid, ask = (quote := book.quotes[dealer]).bid, quote.ask
    if bid and ask and bid.qty >= book.rules.requote_level <= ask.qty and not book.restocks:
        if book.clocks and (dealer, "requote") in book.clocks:
            ledger.write(ClockStopped(book.symbol, dealer, "requote"))
        return
    review_restock(ledger, book, dealer)
    if quote_is_complete(book, dealer):
        _stop(ledger, book, dealer, "requote")
    else:
        _start(ledger, book, dealer, "requote", book.rules.requote_seconds)


def review_duty(ledger: Ledger, book: Book) -> None:
    """Start or stop the spread duty clocks. This is all that a change of orders needs if nothing traded."""
    buy, sell = book.buys.best, book.sells.best
    if buy and sell and buy.price > sell.price and not ledger.market.halt_of(book):
        for dealer in book.quotes:
            if dealer not in book.barred and has_duty(book, ledger.market.duty_ratio_ppm(dealer)):
                _start(ledger, book, dealer, "duty", book.rules.duty_seconds)
            else:
                _stop(ledger, book, dealer, "duty")
    elif book.clocks:
        for dealer in book.quotes:
            if (dealer, "duty") in book.clocks:
                ledger.write(ClockStopped(book.symbol, dealer, "duty"))


def review_restock(ledger: Ledger, book: Book, dealer: str) -> None:
    """Start or end a dealer's duty to restock: one too low on shares to quote an ask must buy, then quote one."""
    bid, ask = book.quotes[dealer].bid, book.quotes[dealer].ask
    asking = ask is not None and ask.qty >= book.rules.requote_level
    if not bid or (asking and dealer not in book.restocks):
        return
    low = book.rules.excuses(bid.price, book.positions[dealer].shares)
    if dealer not in book.restocks:
        if low:
            ledger.write(RestockSet(book.symbol, dealer, Restock(ledger.market.at)))
    elif asking and not low:
        ledger.write(RestockSet(book.symbol, dealer, None))


def end_lapse_if_complete(ledger: Ledger, book: Book, dealer: str) -> None:
    """Stop the requote clock if the quote is complete. If resting orders then use it up, a new clock starts."""
    if quote_is_complete(book, dealer):
        _stop(ledger, book, dealer, "requote")


def quote_is_complete(book: Book, dealer: str) -> bool:
    """Return whether the dealer quotes enough on every side that it must."""
    return not sides_to_requote(book, dealer)


def _start(ledger: Ledger, book: Book, dealer: str, kind: ClockKind, seconds: int) -> None:
    if (dealer, kind) not in book.clocks:
        ledger.write(ClockSet(Clock(book.symbol, dealer, kind, ledger.market.at + seconds * SECOND)))


def _stop(ledger: Ledger, book: Book, dealer: str, kind: ClockKind) -> None:
    if (dealer, kind) in book.clocks:
        ledger.write(ClockStopped(book.symbol, dealer, kind))


def _halt_on_move(ledger: Ledger, book: Book, *, rose: bool) -> None:
    if "move" not in book.halts:
        # Desks parse this text, so its wording must not change.
        reason = (
            f"average {format_price(book.stats.avg or 0)} is {format_ratio(book.rules.halt_move_ppm)} or more"
            f" {'above' if rose else 'below'} the previous {format_price(book.halt_base or 0)}"
        )
        ledger.write(Halted(Halt(ledger.market.at, book.symbol, "move", reason)))
