"""Announcing a suspension, a resumption or a delisting. Each takes effect as its day opens."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.across_days.dealerships import ends_listing
from clickfill_protocol.rules.across_days.listings import check_schedule, delisting_for, is_long, scheduled_for
from clickfill_protocol.rules.checks import find_book
from clickfill_protocol.terms.across_days.dealerships import Application
from clickfill_protocol.terms.across_days.entries import entries_of, find_entry
from clickfill_protocol.terms.across_days.listings import Delist, ListingChange, LongSuspension, Scheduled, Unschedule
from clickfill_protocol.terms.across_days.register import Registered
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import refusal
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger


def schedule(ledger: Ledger, symbol: str | None, what: ListingChange, day: date, reason: str) -> None:
    """A day without trading stands for the next business day."""
    if symbol is None:
        raise refusal("bad_day.market")
    market = ledger.market
    check_schedule(market, book := find_book(market, symbol), what, day)
    check_schedule(market, book, what, day := ledger.past.business_day_after(day - timedelta(days=1)))
    ledger.write(Registered(Scheduled(market.at, symbol, what, day, reason, "announced")))
    tidy_schedule(ledger, book)


@handles(Delist, "operator")
def delist(ledger: Ledger, _operator: Actor, command: Delist) -> None:
    ledger.write(Registered(delisting := delisting_for(ledger.market, command)))
    for resignation in _tied_to_delisting(ledger, command.symbol):
        ledger.write(Registered(replace(resignation, day=delisting.day)))


@handles(Unschedule, "operator")
def unschedule(ledger: Ledger, _operator: Actor, command: Unschedule) -> None:
    book = find_book(ledger.market, command.symbol)
    if not (change := find_entry(ledger.market.after.register, Scheduled, book.symbol, command.what)):
        raise refusal("not_registered")
    withdraw(ledger, change, command.reason)
    for resignation in _tied_to_delisting(ledger, book.symbol) if command.what == "delist" else ():
        ledger.write(Registered(replace(resignation, status="declined", answer=command.reason)))
    tidy_schedule(ledger, book)


def withdraw(ledger: Ledger, change: Scheduled, reason: str | None = None) -> None:
    ledger.write(Registered(replace(change, status="withdrawn", answer=reason)))


def tidy_schedule(ledger: Ledger, book: Book) -> None:
    """Withdraw what has lost its point, such as the resumption of a stock that is already trading again."""
    suspended = "suspension" in book.halts
    if not suspended and (long := find_entry(ledger.market.after.register, LongSuspension, book.symbol)):
        ledger.write(Registered(replace(long, ended=True)))
    for change in needless_changes(scheduled_for(ledger.market, book.symbol), suspended=suspended):
        withdraw(ledger, change)


def needless_changes(announced: Iterable[Scheduled], *, suspended: bool) -> Iterator[Scheduled]:
    """Yield those of one instrument's announcements that would change nothing when their day comes."""
    for change in sorted(announced, key=lambda change: change.day):
        if change.what == ("suspend" if suspended else "resume"):
            yield change
        elif change.what != "delist":
            suspended = not suspended


def tell_of_long_suspensions(ledger: Ledger) -> None:
    market = ledger.market
    for book in market.books.values():
        halt = book.halts.get("suspension")
        if halt and is_long(market, book, halt) and not find_entry(market.after.register, LongSuspension, book.symbol):
            ledger.write(Registered(LongSuspension(halt.at, book.symbol)))


def _tied_to_delisting(ledger: Ledger, symbol: str) -> list[Application]:
    approved = (a for a in entries_of(ledger.market.after.register, Application) if a.symbol == symbol and a.day)
    return [application for application in approved if ends_listing(ledger.market.books[symbol], application)]
