"""Commands for listings: suspension and delisting, and dealers joining and resigning.

Each change is entered in the register (the exchange's list of pending matters), and takes effect as its day opens.
"""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.checks import find_book
from clickfill_protocol.rules.listings import (
    application_for,
    check_schedule,
    delisting_for,
    earliest_effective_day,
    ends_listing,
    future_dealers,
    is_long_suspension,
    pending_application,
    scheduled_for,
)
from clickfill_protocol.terms.bases import FIRST_DEALER_LEFT, TOO_FEW_DEALERS, entries_of, find_entry
from clickfill_protocol.terms.events import Breached
from clickfill_protocol.terms.listings import (
    LATE_APPLICATION,
    Application,
    ApplicationOwed,
    ApproveDealer,
    DeclineDealer,
    Delist,
    Join,
    ListingChange,
    LongSuspension,
    Resign,
    Scheduled,
    Unschedule,
)
from clickfill_protocol.terms.records import Actor, Breach, Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.register import Registered, RegisterEntry
from clickfill_server.engine.deadlines import last_day_to_apply
from clickfill_server.engine.ledger import Ledger, handles

# The most purchases registered for one firm and instrument. One application covers all, and later ones matter only
# if the earlier are cancelled. Without a limit, a seller's reports could fill the register.
_MOST_OWED = 3


def schedule(ledger: Ledger, symbol: str | None, what: ListingChange, day: date, reason: str) -> None:
    """Announce a suspension or resumption. A day without trading means the next business day."""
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
    for resignation in _resignations_at_delisting(ledger, command.symbol):
        ledger.write(Registered(replace(resignation, day=delisting.day)))


@handles(Unschedule, "operator")
def unschedule(ledger: Ledger, _operator: Actor, command: Unschedule) -> None:
    book = find_book(ledger.market, command.symbol)
    if not (change := find_entry(ledger.market.after.register, Scheduled, book.symbol, command.what)):
        raise refusal("not_registered")
    _withdraw(ledger, change, command.reason)
    for resignation in _resignations_at_delisting(ledger, book.symbol) if command.what == "delist" else ():
        ledger.write(Registered(replace(resignation, status="declined", answer=command.reason)))
    tidy_schedule(ledger, book)


def _withdraw(ledger: Ledger, change: Scheduled, reason: str | None = None) -> None:
    ledger.write(Registered(replace(change, status="withdrawn", answer=reason)))


def tidy_schedule(ledger: Ledger, book: Book) -> None:
    """Withdraw announcements that would change nothing, such as resuming a stock that is already trading."""
    suspended = "suspension" in book.halts
    if not suspended and (long := find_entry(ledger.market.after.register, LongSuspension, book.symbol)):
        ledger.write(Registered(replace(long, ended=True)))
    for change in needless_changes(scheduled_for(ledger.market, book.symbol), suspended=suspended):
        _withdraw(ledger, change)


def needless_changes(announced: Iterable[Scheduled], *, suspended: bool) -> Iterator[Scheduled]:
    """Yield those of one instrument's announcements that would change nothing when their day comes."""
    for change in sorted(announced, key=lambda change: change.day):
        if change.what == ("suspend" if suspended else "resume"):
            yield change
        elif change.what != "delist":
            suspended = not suspended


def flag_long_suspensions(ledger: Ledger) -> None:
    market = ledger.market
    for book in market.books.values():
        halt = book.halts.get("suspension")
        if (
            halt
            and is_long_suspension(market, book, halt)
            and not find_entry(market.after.register, LongSuspension, book.symbol)
        ):
            ledger.write(Registered(LongSuspension(halt.at, book.symbol)))


def _resignations_at_delisting(ledger: Ledger, symbol: str) -> list[Application]:
    approved = (a for a in entries_of(ledger.market.after.register, Application) if a.symbol == symbol and a.day)
    return [application for application in approved if ends_listing(ledger.market.books[symbol], application)]


@handles(Join, "dealer")
@handles(Resign, "dealer")
def apply(ledger: Ledger, dealer: Actor, command: Join | Resign) -> None:
    ledger.write(Registered(application := application_for(ledger.market, dealer.firm, command)))
    for owed in entries_of(ledger.market.after.register, ApplicationOwed):
        if (owed.symbol, owed.dealer) == application.key:
            ledger.write(Registered(replace(owed, status="met")))


@handles(ApproveDealer, "operator")
def approve(ledger: Ledger, _operator: Actor, command: ApproveDealer) -> None:
    market = ledger.market
    book, application = find_book(market, command.symbol), pending_application(market, command.symbol, command.dealer)
    if application.day:
        raise refusal("already_approved", day=str(application.day))
    day, delisting = ledger.past.business_day_after(market.date), None
    if ends_listing(book, application):
        # It stays the dealer until trading ends (gold's Art. 44).
        announced = find_entry(market.after.register, Scheduled, book.symbol, "delist")
        delisting = None if announced else delisting_for(market, Delist(FIRST_DEALER_LEFT, book.symbol))
        day = next(change.day for change in (announced, delisting) if change)
    served = earliest_effective_day(market, book, application)
    if (early := bool(served and day < served)) and not command.waive:
        raise refusal("too_soon.period", day=str(day), served=str(served))
    ledger.write(Registered(replace(application, status="approved", day=day, answer=command.waive if early else None)))
    if delisting:
        ledger.write(Registered(delisting))
    else:
        review_dealer_count(ledger, book)


@handles(DeclineDealer, "operator", "dealer")
def decline(ledger: Ledger, actor: Actor, command: DeclineDealer) -> None:
    market, own = ledger.market, actor.role == "dealer"
    if own and actor.firm != command.dealer:
        raise refusal("not_permitted.role", needed="operator", firm=actor.firm, role=actor.role)
    book, application = find_book(market, command.symbol), pending_application(market, command.symbol, command.dealer)
    if own and application.day:
        raise refusal("already_approved", day=str(application.day))
    ledger.write(Registered(replace(application, status="withdrawn" if own else "declined", answer=command.reason)))
    if application.day:
        delisting = find_entry(market.after.register, Scheduled, book.symbol, "delist")
        if delisting and delisting.reason == FIRST_DEALER_LEFT and ends_listing(book, application):
            _withdraw(ledger, delisting)
        review_dealer_count(ledger, book)


def review_dealer_count(ledger: Ledger, book: Book) -> None:
    """Schedule the suspension that resignations bring, or withdraw one that is no longer needed."""
    market, day = ledger.market, ledger.past.business_day_after(ledger.market.date)
    register = market.after.register
    resigning = any(
        a.symbol == book.symbol and a.what == "resign" and a.day and not ends_listing(book, a)
        for a in entries_of(register, Application)
    )
    too_few = resigning and len(future_dealers(market, book)) < book.rules.min_dealers
    suspension = Scheduled(market.at, book.symbol, "suspend", day, TOO_FEW_DEALERS, "announced")
    changes = list(changes_for_dealers(register, suspension, too_few=too_few, suspended="suspension" in book.halts))
    for change in changes:
        ledger.write(Registered(change))
    if changes or too_few:
        tidy_schedule(ledger, book)


def changes_for_dealers(
    register: list[RegisterEntry], needed: Scheduled, *, too_few: bool, suspended: bool
) -> Iterator[Scheduled]:
    """Yield the announcements that follow a change of dealers, whether a command or the settings made it.

    `needed` is the suspension that too few dealers would bring.
    """
    announced = find_entry(register, Scheduled, needed.symbol, "suspend")
    if not too_few:
        if announced and announced.reason == TOO_FEW_DEALERS:
            yield replace(announced, status="withdrawn")
        return
    # Whatever was announced before, it cannot trade with so few.
    if resumption := find_entry(register, Scheduled, needed.symbol, "resume"):
        yield replace(resumption, status="withdrawn", answer=TOO_FEW_DEALERS)
    if not suspended and not (announced and announced.day <= needed.day):
        # An operator's own suspension keeps its reason, and is brought forward.
        yield replace(needed, reason=announced.reason) if announced else needed


def require_application(ledger: Ledger, trade: Trade) -> None:
    """Record that a firm which bought shares to join as a dealer must apply. A broker cannot join, so is exempt."""
    market, buyer = ledger.market, trade.broker or ""
    by_dealer = trade.deal == "joining_dealer" and (buyer in market.dealers or ledger.past.role_of(buyer) == "dealer")
    if not by_dealer or find_entry(market.after.register, Application, trade.symbol, buyer):
        return
    owed = entries_of(market.after.register, ApplicationOwed)
    if sum((each.symbol, each.dealer) == (trade.symbol, buyer) for each in owed) < _MOST_OWED:
        day = last_day_to_apply(ledger, trade.symbol, market.at)
        ledger.write(Registered(ApplicationOwed(market.at, trade.symbol, buyer, trade.id, day, "owed")))


def breach_unapplied(ledger: Ledger, *, today_too: bool) -> None:
    """Record a breach for each overdue application to join.

    There is one for a firm and instrument, however many purchases it made. A cancelled purchase needs no application.
    """
    market, charged = ledger.market, set()
    for owed in entries_of(market.after.register, ApplicationOwed):
        day = last_day_to_apply(ledger, owed.symbol, owed.at)
        if market.after.corrected().get(owed.trade, owed) is None:
            ledger.write(Registered(replace(owed, status="void")))
        elif (owed.symbol, owed.dealer) in charged:
            ledger.write(Registered(replace(owed, status="missed")))
        elif day < market.date or (today_too and day == market.date):
            charged.add((owed.symbol, owed.dealer))
            ledger.write(Registered(replace(owed, day=day, status="missed")))
            # The first release's clients know no other kind for a negotiated trade outside procedure.
            where = (market.at, owed.symbol, owed.dealer)
            ledger.write(Breached(Breach(*where, "unmatched_brokered", ledger.next_breach_id, LATE_APPLICATION)))
