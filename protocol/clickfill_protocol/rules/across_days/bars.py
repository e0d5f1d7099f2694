"""What makes a bar lawful."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.across_days.listings import today
from clickfill_protocol.rules.across_days.periods import check_day
from clickfill_protocol.rules.checks import check_not_barred, find_book
from clickfill_protocol.terms.across_days.bars import Bar, BarFirm
from clickfill_protocol.terms.refusals import refusal


def bar_for(market: Market, command: BarFirm) -> Bar:
    """It replaces any that the firm has on the same instruments."""
    symbols = tuple(sorted({find_book(market, symbol).symbol for symbol in command.symbols}))
    check_day(market, command.last_day, today(market))
    return Bar(market.at, command.firm, command.reason, command.last_day, "in_force", symbols)


def check_neither_barred(book: Book, dealer: str, counterparty: str) -> None:
    """Why the other firm is barred, and until when, is its own affair."""
    check_not_barred(book, dealer)
    if counterparty in book.barred:
        raise refusal("barred.counterparty", firm=counterparty, symbol=book.symbol)
