"""Listings as a day opens: suspensions, delistings and dealers' applications take effect."""

from collections.abc import Iterable
from datetime import time, timedelta

from msgspec.structs import replace

from clickfill_protocol.rules.listings import listing_dealer
from clickfill_protocol.rules.sanctions import counted_from
from clickfill_protocol.terms.bases import (
    DELISTED,
    FIRST_DEALER_LEFT,
    OFF_THE_BOARD,
    TOO_FEW_DEALERS,
    entries_of,
    find_entry,
)
from clickfill_protocol.terms.closures import Typhoon
from clickfill_protocol.terms.listings import Application, ApplicationOwed, Dealership, LongSuspension, Scheduled
from clickfill_protocol.terms.records import Dealer, Halt, Instrument
from clickfill_protocol.terms.register import RegisterEntry, with_entry
from clickfill_protocol.terms.sanctions import Bar, Failure, Sanction
from clickfill_protocol.terms.times import in_taipei, market_time
from clickfill_server.engine.listings import changes_for_dealers, needless_changes
from clickfill_server.reference.tables import read_price
from clickfill_server.venue.opening.builder import NextDayBuilder

# As a day begins: what was announced for it takes effect, and so does what fell due while the server was off.


def delist(dawn: NextDayBuilder) -> None:
    """A delisted instrument stays off the board though the settings still have it."""
    after = dawn.after
    for change in after.register:
        if isinstance(change, Scheduled) and change.what == "delist" and change.day <= dawn.day:
            dawn.stocks.pop(change.symbol, None)
            if change.status == "announced":
                after.register = with_entry(after.register, replace(change, status="done"))


def follow_schedule(dawn: NextDayBuilder) -> None:
    after = dawn.after
    for change in sorted(entries_of(after.register, Scheduled), key=lambda change: change.day):
        if not (book := dawn.books.get(change.symbol)):
            continue
        if change.what == "delist":
            if in_taipei(change.at).date() < dawn.day:
                dawn.relist(change.symbol, halt_exempt=True)
        elif change.day <= dawn.day:
            suspension = Halt(market_time(change.day, time()), change.symbol, "suspension", change.reason)
            halts = (book.halts or (suspension,)) if change.what == "suspend" else ()
            dawn.books[change.symbol] = replace(book, halts=halts)
            after.register = with_entry(after.register, replace(change, status="done"))
    for long in entries_of(after.register, LongSuspension):
        if long.symbol not in dawn.books or long.at not in (halt.at for halt in dawn.books[long.symbol].halts):
            after.register = [entry for entry in after.register if entry != long]


def describe_listings(dawn: NextDayBuilder) -> None:
    """What the settings say of each instrument that the engine needs for these rules."""
    for symbol, stock in dawn.stocks.items():
        if stock.listed or stock.joined or stock.offer_price or stock.dealer_cap:
            dawn.relist(
                symbol,
                listed=stock.listed,
                joined=tuple(stock.joined.items()),
                offer_price=read_price(stock.offer_price or ""),
                dealer_cap=stock.dealer_cap,
            )


# As a day begins: approved applications take effect, over what the settings say of an instrument's dealers.


def change_dealers(dawn: NextDayBuilder) -> None:
    after = dawn.after
    for application in entries_of(after.register, Application):
        # A dealer can leave an instrument that is delisted that day, but cannot join it.
        possible = dawn.stocks if application.what == "join" else dawn.config.stocks
        if application.day and application.day <= dawn.day and application.symbol in possible:
            symbol, dealer = application.key
            after.register = with_entry(after.register, replace(application, status="done"))
            moved = Dealership(symbol, dealer, application.day, left=application.what == "resign")
            after.register = with_entry(after.register, moved)
    for move in entries_of(after.register, Dealership):
        if move.symbol in dawn.stocks:
            _apply(dawn, move)


def _apply(dawn: NextDayBuilder, move: Dealership) -> None:
    """An edit to the settings has the last word: taking a joiner out of them, or giving a leaver a later `joined`."""
    after, stock, firm = dawn.after, dawn.stocks[move.symbol], move.dealer
    named, rejoined = firm in stock.dealers, firm in stock.joined and stock.joined[firm] > move.day
    relisted = stock.listed is not None and stock.listed >= move.day
    if relisted or ((not named or rejoined) if move.left else (move.in_settings and not named)):
        after.register = [entry for entry in after.register if entry != move]
        return
    others = tuple(dealer for dealer in stock.dealers if dealer != firm)
    if move.left:
        joined = {dealer: day for dealer, day in stock.joined.items() if dealer != firm}
        dawn.stocks[move.symbol] = replace(stock, dealers=others, joined=joined)
        return
    after.register = [replace(move, in_settings=named) if entry == move else entry for entry in after.register]
    dawn.stocks[move.symbol] = replace(stock, dealers=(*others, firm), joined={**stock.joined, firm: move.day})
    known = dawn.before.dealers.get(firm) if dawn.before else None
    dawn.dealers.setdefault(firm, known or Dealer(firm, firm))


def take_up_holdings(dawn: NextDayBuilder) -> None:
    """A joiner holds what it declared, with whatever it has traded or transferred here since."""
    for joiner in dawn.after.register:
        if isinstance(joiner, Application) and (joiner.what, joiner.status) == ("join", "done"):
            book = dawn.before.books.get(joiner.symbol) if dawn.before else None
            old = book.positions.get(joiner.dealer) if book else None
            # Against yesterday's close, so that the same holding written into the settings is not counted twice.
            shares, cost = (dawn.in_todays_unit(joiner.symbol, old.shares), old.cost) if old else (0, 0)
            declared = (joiner.qty + shares - joiner.booked_qty, joiner.cost + cost - joiner.booked_cost)
            if joiner.symbol in dawn.books:
                dawn.restate(joiner.symbol, joiner.dealer, *declared, "declared on joining")


# What follows an edit of the settings, by the same rules as follow the command that makes the same change.


def follow_edits(dawn: NextDayBuilder) -> None:
    """Announce and withdraw what the edits call for. What is announced for today takes effect in the next step."""
    applied = [each for each in dawn.after.register if isinstance(each, Application) and each.status == "done"]
    for symbol, book in dawn.books.items():
        if not (was := dawn.last_listed(symbol)):
            continue
        # An approved application was followed up when it was approved, and an operator may have overruled that.
        edited = {*was.dealers} ^ {*book.instrument.dealers}
        edited -= {each.dealer for each in applied if each.symbol == symbol}
        if edited:
            _count_dealers(dawn, was, book.instrument, edited)
            _follow_first_dealer(dawn, was, book.instrument, edited)
        if edited or dawn.is_edited(symbol, "suspended"):
            announced = [each for each in entries_of(dawn.after.register, Scheduled) if each.symbol == symbol]
            needless = needless_changes(announced, suspended=bool(book.halts))
            _enter(dawn, (replace(each, status="withdrawn") for each in needless))


def _count_dealers(dawn: NextDayBuilder, was: Instrument, now: Instrument, edited: set[str]) -> None:
    too_few = len(now.dealers) < dawn.rules_of(now.symbol).min_dealers
    # One that had too few already, and has lost none, trades as before.
    if too_few and (len(now.dealers) >= len(was.dealers) or edited.isdisjoint(was.dealers)):
        return
    needed = Scheduled(dawn.midnight, now.symbol, "suspend", dawn.day, TOO_FEW_DEALERS, "announced")
    suspended = bool(dawn.books[now.symbol].halts)
    _enter(dawn, changes_for_dealers(dawn.after.register, needed, too_few=too_few, suspended=suspended))


def _follow_first_dealer(dawn: NextDayBuilder, was: Instrument, now: Instrument, edited: set[str]) -> None:
    """Announce the delisting of gold whose first dealer is taken out, or withdraw it if one is put back."""
    delisting = find_entry(dawn.after.register, Scheduled, now.symbol, "delist")
    if listing_dealer(now) in edited:
        if delisting and delisting.reason == FIRST_DEALER_LEFT:
            _enter(dawn, [replace(delisting, status="withdrawn")])
    elif listing_dealer(was) in edited and not delisting:
        day = dawn.day + timedelta(days=max(1, dawn.rules_of(now.symbol).delist_days))
        _enter(dawn, [Scheduled(dawn.midnight, now.symbol, "delist", day, FIRST_DEALER_LEFT, "announced")])


def _enter(dawn: NextDayBuilder, changes: Iterable[Scheduled]) -> None:
    for change in list(changes):
        dawn.after.register = with_entry(dawn.after.register, change)


# The register's two steps in opening a day: before the books are made, and after.


def change_the_board(dawn: NextDayBuilder) -> None:
    dawn.after.register = [entry for entry in dawn.after.register if _lasts(dawn, entry)]
    delist(dawn)
    change_dealers(dawn)
    dawn.after.register = [_today(dawn, entry) for entry in dawn.after.register]


def change_the_books(dawn: NextDayBuilder) -> None:
    describe_listings(dawn)
    follow_edits(dawn)
    follow_schedule(dawn)
    take_up_holdings(dawn)


def _lasts(dawn: NextDayBuilder, entry: RegisterEntry) -> bool:
    match entry:
        case Scheduled(what="delist", status="done"):
            # Listing it anew ends that.
            stock = dawn.config.stocks.get(entry.symbol)
            return _is_known(dawn, entry.symbol) and not (stock and stock.listed and stock.listed >= entry.day)
        case Scheduled() | Dealership():
            return not entry.over and _is_known(dawn, entry.symbol)
        case Sanction():
            # Even if rescinded, so that its number is not given to another.
            return entry.day >= counted_from(dawn.config.rules, dawn.day)
        case Typhoon():
            return not entry.over and entry.day >= dawn.day
        case Application() | ApplicationOwed() | LongSuspension() | Bar() | Failure():
            return not entry.over
    return False


def _is_known(dawn: NextDayBuilder, symbol: str) -> bool:
    """One left out of the settings by mistake comes back as it was."""
    before = dawn.before
    return symbol in dawn.config.stocks or bool(
        before and (symbol in before.books or symbol in before.after.bookkeeping.shelved)
    )


def _today(dawn: NextDayBuilder, entry: RegisterEntry) -> RegisterEntry:
    """What ends because its day has passed, or its instrument has gone."""
    match entry:
        case Bar() if entry.last_day < dawn.day:
            return replace(entry, status="ended")
        case Application() if not entry.over and entry.symbol not in dawn.stocks:
            reason = DELISTED if _is_delisted(dawn, entry.symbol) else OFF_THE_BOARD
            return replace(entry, status="withdrawn", answer=reason)
        case Application() if not entry.over and _is_moot(dawn, entry):
            return replace(entry, status="withdrawn")
        case ApplicationOwed() if entry.symbol not in dawn.stocks or entry.dealer in dawn.stocks[entry.symbol].dealers:
            return replace(entry, status="void")
        case Scheduled(what="suspend" | "resume") if _is_delisted(dawn, entry.symbol):
            return replace(entry, status="withdrawn")
    return entry


def _is_moot(dawn: NextDayBuilder, application: Application) -> bool:
    """The settings may have done what it asks."""
    return (application.dealer in dawn.stocks[application.symbol].dealers) == (application.what == "join")


def _is_delisted(dawn: NextDayBuilder, symbol: str) -> bool:
    return any(
        isinstance(entry, Scheduled) and entry.key == (symbol, "delist") and entry.status == "done"
        for entry in dawn.after.register
    )
