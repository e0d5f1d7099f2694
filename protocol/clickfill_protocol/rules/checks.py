"""Checks that several commands share, each raising `Refusal`, and the month arithmetic that they need."""

from calendar import monthrange
from datetime import date, timedelta

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.prices import MAX_PRICE, MAX_QTY, format_price
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import format_time

# A day further ahead than this is treated as a typing mistake.
_FURTHEST = timedelta(days=731)


def check_hours(market: Market, *, quoting: bool = False) -> None:
    if market.phase == "open" or (quoting and market.phase == "pre_open"):
        return
    if market.phase == "closed":
        raise refusal("market_closed.late")
    start = market.rules.pre_open if quoting else market.rules.open
    raise refusal("market_closed.early", now=format_time(market.at), start=str(start))


def check_not_halted(market: Market, book: Book) -> None:
    if halt := market.halt_of(book):
        key = "halted.market" if halt.symbol is None else f"halted.{halt.kind}"
        raise refusal(key, symbol=book.symbol, reason=halt.reason)


def check_dealer(book: Book, firm: str) -> None:
    if firm not in book.quotes:
        raise refusal("not_permitted.dealer", firm=firm)


def check_not_barred(book: Book, firm: str) -> None:
    if bar := book.barred.get(firm):
        raise refusal("barred", firm=firm, symbol=book.symbol, last_day=str(bar.last_day), reason=bar.reason)


def check_price(rules: Rulebook, price: int) -> None:
    if not rules.allows(price):
        raise bad_price(rules, price)


def bad_price(rules: Rulebook, price: int) -> Refusal:
    if not 0 < price <= MAX_PRICE:
        lowest, highest = format_price(rules.round_up(1)), format_price(MAX_PRICE)
        return refusal("bad_tick.range", price=format_price(price), lowest=lowest, highest=highest)
    return refusal(
        "bad_tick",
        price=format_price(price),
        tick=format_price(rules.tick(price)),
        below=format_price(rules.round_down(price)),
        above=format_price(rules.round_up(price)),
    )


def check_quantity(rules: Rulebook, qty: int, most: int = MAX_QTY) -> None:
    if not 0 < qty <= most:
        raise bad_quantity(rules, qty, most)


def bad_quantity(rules: Rulebook, qty: int, most: int = MAX_QTY) -> Refusal:
    return refusal("bad_quantity", qty=qty, most=most, unit=rules.unit)


def find_book(market: Market, symbol: str) -> Book:
    if book := market.books.get(symbol):
        return book
    raise refusal("unknown_symbol", symbol=symbol)


def trading_book(market: Market, symbol: str, dealer: str | None = None, *, quoting: bool = False) -> Book:
    """Return the instrument's book, checking that it can be traded now, and by this dealer if one is named."""
    book = market.books.get(symbol)
    if (
        book
        and market.phase == "open"
        and not (book.halts or market.halt or book.barred)
        and (dealer in book.quotes or dealer is None)
    ):
        return book
    book = find_book(market, symbol)
    if dealer is not None:
        check_dealer(book, dealer)
        check_not_barred(book, dealer)
    check_hours(market, quoting=quoting)
    check_not_halted(market, book)
    return book


def add_months(day: date, months: int) -> date:
    """Return the same day so many months later, or that month's last day if it is too short."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def months_from(first: date, months: int) -> date:
    """Return the last day of a period that begins on `first`."""
    return add_months(first, months) - timedelta(days=1)


def check_day(market: Market, day: date, earliest: date) -> None:
    if day < earliest:
        raise refusal("too_soon.day", day=str(day), earliest=str(earliest))
    if day > (latest := market.date + _FURTHEST):
        raise refusal("bad_day", day=str(day), earliest=str(earliest), latest=str(latest))
