"""What may be announced for an instrument, and from which day."""

from datetime import date, timedelta

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.across_days.periods import add_months, check_day
from clickfill_protocol.rules.checks import find_book
from clickfill_protocol.terms.across_days.entries import entries_of, find_entry
from clickfill_protocol.terms.across_days.listings import Delist, ListingChange, Scheduled
from clickfill_protocol.terms.records import Halt
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import in_taipei, market_time


def today(market: Market) -> date:
    """Between two business days, the market's own date is still the earlier one's."""
    return max(market.date, in_taipei(market.at).date())


def scheduled_for(market: Market, symbol: str) -> list[Scheduled]:
    """The soonest first."""
    own = (change for change in entries_of(market.after.register, Scheduled) if change.symbol == symbol)
    return sorted(own, key=lambda change: change.day)


def suspended_on(market: Market, book: Book, day: date, without: ListingChange) -> bool:
    """As the announcements stand, leaving one of them out."""
    due = [c for c in scheduled_for(market, book.symbol) if c.day <= day and c.what not in (without, "delist")]
    return due[-1].what == "suspend" if due else "suspension" in book.halts


def check_schedule(market: Market, book: Book, what: ListingChange, day: date) -> None:
    """For a suspension or a resumption. It replaces any of its own kind that is already announced."""
    check_day(market, day, today(market) + timedelta(days=1))
    other = find_entry(market.after.register, Scheduled, book.symbol, "resume" if what == "suspend" else "suspend")
    if other and other.day == day:
        raise refusal("bad_day.taken", symbol=book.symbol, day=str(day))
    if suspended_on(market, book, day, without=what) == (what == "suspend"):
        raise refusal("halted.by_then" if what == "suspend" else "not_halted.by_then", symbol=book.symbol, day=str(day))


def delisting_for(market: Market, command: Delist) -> Scheduled:
    """Moving a delisting to another day does not start its notice again."""
    book = find_book(market, command.symbol)
    before = find_entry(market.after.register, Scheduled, book.symbol, "delist")
    at = before.at if before else market.at
    earliest = max(in_taipei(at).date() + timedelta(days=book.rules.delist_days), today(market) + timedelta(days=1))
    check_day(market, day := command.day or earliest, earliest)
    return Scheduled(at, book.symbol, "delist", day, command.reason, "announced")


def is_long(market: Market, book: Book, suspension: Halt) -> bool:
    since = in_taipei(suspension.at)
    return market.at > market_time(add_months(since.date(), book.rules.long_suspension_months), since.time())
