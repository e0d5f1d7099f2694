"""Rules for listings: suspension and delisting, and dealers joining and resigning."""

from collections.abc import Iterable
from datetime import date, timedelta

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import add_months, check_day, check_dealer, find_book
from clickfill_protocol.terms.bases import entries_of, find_entry
from clickfill_protocol.terms.listings import Application, Delist, Join, ListingChange, Resign, Scheduled
from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.terms.records import Halt, Instrument, Position
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import in_taipei, market_time


def today(market: Market) -> date:
    """Return the calendar date. Between two business days, `market.date` is still the earlier one."""
    return max(market.date, in_taipei(market.at).date())


def scheduled_for(market: Market, symbol: str) -> list[Scheduled]:
    """Return an instrument's announced suspension, resumption and delisting, soonest first."""
    own = (change for change in entries_of(market.after.register, Scheduled) if change.symbol == symbol)
    return sorted(own, key=lambda change: change.day)


def suspended_on(market: Market, book: Book, day: date, without: ListingChange) -> bool:
    """Return whether the announcements, apart from `without`, leave the instrument suspended on a day."""
    due = [c for c in scheduled_for(market, book.symbol) if c.day <= day and c.what not in (without, "delist")]
    return due[-1].what == "suspend" if due else "suspension" in book.halts


def check_schedule(market: Market, book: Book, what: ListingChange, day: date) -> None:
    """Check a suspension or a resumption for a later day. It will replace any announced one of the same kind."""
    check_day(market, day, today(market) + timedelta(days=1))
    other = find_entry(market.after.register, Scheduled, book.symbol, "resume" if what == "suspend" else "suspend")
    if other and other.day == day:
        raise refusal("bad_day.taken", symbol=book.symbol, day=str(day))
    if suspended_on(market, book, day, without=what) == (what == "suspend"):
        raise refusal("halted.by_then" if what == "suspend" else "not_halted.by_then", symbol=book.symbol, day=str(day))


def delisting_for(market: Market, command: Delist) -> Scheduled:
    """Return the delisting that a command announces. Moving one to another day does not restart its notice period."""
    book = find_book(market, command.symbol)
    before = find_entry(market.after.register, Scheduled, book.symbol, "delist")
    at = before.at if before else market.at
    earliest = max(in_taipei(at).date() + timedelta(days=book.rules.delist_days), today(market) + timedelta(days=1))
    check_day(market, day := command.day or earliest, earliest)
    return Scheduled(at, book.symbol, "delist", day, command.reason, "announced")


def is_long_suspension(market: Market, book: Book, suspension: Halt) -> bool:
    """Return whether a suspension has lasted long enough for a delisting to follow."""
    since = in_taipei(suspension.at)
    return market.at > market_time(add_months(since.date(), book.rules.long_suspension_months), since.time())


def application_for(market: Market, dealer: str, command: Join | Resign) -> Application:
    """Return the application that this command makes, or raise `Refusal`.

    One that is too soon is taken all the same, since an operator may waive the period. So is a barred firm's, which
    may owe one.
    """
    book = find_book(market, command.symbol)
    if isinstance(command, Resign):
        check_dealer(book, dealer)
    elif dealer in book.quotes:
        raise refusal("not_permitted.already_dealer", firm=dealer, symbol=book.symbol)
    if (before := find_entry(market.after.register, Application, book.symbol, dealer)) and before.day:
        raise refusal("already_approved", day=str(before.day))
    if isinstance(command, Resign):
        return Application(market.at, book.symbol, dealer, "resign", "asked", reason=command.reason)
    if command.qty < (least := book.rules.joiner_holds):
        raise refusal("holding_too_small", qty=command.qty, least=least, unit=book.rules.unit)
    booked = book.positions.get(dealer) or Position(0, 0)
    cost = _likely_cost(book, booked, command.qty) if command.cost is None else command.cost
    return Application(market.at, book.symbol, dealer, "join", "asked", command.qty, cost, booked.shares, booked.cost)


def _likely_cost(book: Book, booked: Position, qty: int) -> int:
    """Estimate a holding's cost: the shares on the books at their own cost, and the rest at the previous average."""
    known = min(qty, max(0, booked.shares))
    own = divide_half_up(booked.cost * known, booked.shares) if known else 0
    return own + book.rules.amount(book.instrument.prev_avg or 0, qty - known)


def pending_application(market: Market, symbol: str, dealer: str) -> Application:
    if application := find_entry(market.after.register, Application, symbol, dealer):
        return application
    raise refusal("no_application", firm=dealer, symbol=symbol)


def future_dealers(market: Market, book: Book) -> list[str]:
    """Return an instrument's dealers once every approved application has taken effect."""
    approved = [a for a in entries_of(market.after.register, Application) if a.symbol == book.symbol and a.day]
    leaving = {a.dealer for a in approved if a.what == "resign"}
    joining = [a.dealer for a in approved if a.what == "join"]
    return [firm for firm in dict.fromkeys([*book.quotes, *joining]) if firm not in leaving]


def ends_listing(book: Book, application: Application) -> bool:
    """Return whether this is the resignation of gold's first dealer, without which it cannot stay listed."""
    return application.what == "resign" and application.dealer == listing_dealer(book.instrument)


def listing_dealer(instrument: Instrument) -> str | None:
    """Return the first dealer of a gold instrument. No other kind depends on one."""
    first = instrument.dealers[0] if instrument.kind == "gold" and instrument.dealers else None
    return None if first in dict(instrument.joined) else first


def earliest_effective_day(market: Market, book: Book, application: Application) -> date | None:
    """Return the first day on which an application may take effect without a waiver, or None if any day will do."""
    joins = application.what == "join"
    return period_ends(book.instrument, book.rules, application.dealer, future_dealers(market, book), joins=joins)


def period_ends(
    instrument: Instrument, rules: Rulebook, dealer: str, coming: Iterable[str], *, joins: bool
) -> date | None:
    """Return the first day on which this dealer may join, or leave. `coming` are the instrument's future dealers."""
    if joins:
        return instrument.listed and add_months(instrument.listed, rules.join_after_months)
    if joined := dict(instrument.joined).get(dealer):
        return add_months(joined, rules.joiner_stays_months)
    if instrument.kind == "fund" and set(coming) - {dealer}:
        return None
    return instrument.listed and add_months(instrument.listed, rules.first_stays_months)
