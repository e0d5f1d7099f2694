"""Listings as a day opens: suspensions, delistings and dealers' applications take effect.

So do those that fell due while the server was off. All are entries in the register, the exchange's list of pending
matters. An edit to the settings has the same consequences as the command that makes the same change.
"""

from collections.abc import Iterable
from datetime import time, timedelta

from msgspec.structs import replace

from clickfill_protocol.rules.listings import listing_dealer
from clickfill_protocol.rules.sanctions import sanctions_count_from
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
from clickfill_server.reference.formats.values import read_price
from clickfill_server.venue.opening.builder import NextDayBuilder


def _delist(builder: NextDayBuilder) -> None:
    """Remove delisted instruments from the board, even if the settings still have them."""
    after = builder.after
    for change in after.register:
        if isinstance(change, Scheduled) and change.what == "delist" and change.day <= builder.day:
            builder.stocks.pop(change.symbol, None)
            if change.status == "announced":
                after.register = with_entry(after.register, replace(change, status="done"))


def _apply_schedule(builder: NextDayBuilder) -> None:
    after = builder.after
    for change in sorted(entries_of(after.register, Scheduled), key=lambda change: change.day):
        if not (book := builder.books.get(change.symbol)):
            continue
        if change.what == "delist":
            if in_taipei(change.at).date() < builder.day:
                builder.update_instrument(change.symbol, halt_exempt=True)
        elif change.day <= builder.day:
            suspension = Halt(market_time(change.day, time()), change.symbol, "suspension", change.reason)
            halts = (book.halts or (suspension,)) if change.what == "suspend" else ()
            builder.books[change.symbol] = replace(book, halts=halts)
            after.register = with_entry(after.register, replace(change, status="done"))
    for long in entries_of(after.register, LongSuspension):
        if long.symbol not in builder.books or long.at not in (halt.at for halt in builder.books[long.symbol].halts):
            after.register = [entry for entry in after.register if entry != long]


def _copy_listing_settings(builder: NextDayBuilder) -> None:
    """Copy to each instrument the settings that the engine's listing rules need."""
    for symbol, stock in builder.stocks.items():
        if stock.listed or stock.joined or stock.offer_price or stock.dealer_cap:
            builder.update_instrument(
                symbol,
                listed=stock.listed,
                joined=tuple(stock.joined.items()),
                offer_price=read_price(stock.offer_price or ""),
                dealer_cap=stock.dealer_cap,
            )


def _change_dealers(builder: NextDayBuilder) -> None:
    """Apply approved applications on top of the dealers that the settings name."""
    after = builder.after
    for application in entries_of(after.register, Application):
        # A dealer can leave an instrument that is delisted that day, but cannot join it.
        possible = builder.stocks if application.what == "join" else builder.config.stocks
        if application.day and application.day <= builder.day and application.symbol in possible:
            symbol, dealer = application.key
            after.register = with_entry(after.register, replace(application, status="done"))
            moved = Dealership(symbol, dealer, application.day, left=application.what == "resign")
            after.register = with_entry(after.register, moved)
    for move in entries_of(after.register, Dealership):
        if move.symbol in builder.stocks:
            _apply_dealership(builder, move)


def _apply_dealership(builder: NextDayBuilder, move: Dealership) -> None:
    """Add or remove a dealer, unless the settings have since dropped a joiner or given a leaver a later `joined`."""
    after, stock, firm = builder.after, builder.stocks[move.symbol], move.dealer
    named, rejoined = firm in stock.dealers, firm in stock.joined and stock.joined[firm] > move.day
    relisted = stock.listed is not None and stock.listed >= move.day
    if relisted or ((not named or rejoined) if move.left else (move.in_settings and not named)):
        after.register = [entry for entry in after.register if entry != move]
        return
    others = tuple(dealer for dealer in stock.dealers if dealer != firm)
    if move.left:
        joined = {dealer: day for dealer, day in stock.joined.items() if dealer != firm}
        builder.stocks[move.symbol] = replace(stock, dealers=others, joined=joined)
        return
    after.register = [replace(move, in_settings=named) if entry == move else entry for entry in after.register]
    builder.stocks[move.symbol] = replace(stock, dealers=(*others, firm), joined={**stock.joined, firm: move.day})
    known = builder.before.dealers.get(firm) if builder.before else None
    builder.dealers.setdefault(firm, known or Dealer(firm, firm))


def _set_joiners_holdings(builder: NextDayBuilder) -> None:
    """Give each joining dealer what it declared, plus what it has traded or transferred here since."""
    for joiner in builder.after.register:
        if isinstance(joiner, Application) and (joiner.what, joiner.status) == ("join", "done"):
            book = builder.before.books.get(joiner.symbol) if builder.before else None
            old = book.positions.get(joiner.dealer) if book else None
            # Against yesterday's close, so that the same holding written into the settings is not counted twice.
            shares, cost = (builder.in_todays_unit(joiner.symbol, old.shares), old.cost) if old else (0, 0)
            declared = (joiner.qty + shares - joiner.booked_qty, joiner.cost + cost - joiner.booked_cost)
            if joiner.symbol in builder.books:
                builder.restate(joiner.symbol, joiner.dealer, *declared, "declared on joining")


def _announce_for_edits(builder: NextDayBuilder) -> None:
    """Announce and withdraw what the edits call for. What is announced for today takes effect in the next step."""
    applied = [each for each in builder.after.register if isinstance(each, Application) and each.status == "done"]
    for symbol, book in builder.books.items():
        if not (was := builder.last_listed(symbol)):
            continue
        # An approved application was followed up when it was approved, and an operator may have overruled that.
        edited = {*was.dealers} ^ {*book.instrument.dealers}
        edited -= {each.dealer for each in applied if each.symbol == symbol}
        if edited:
            _count_dealers(builder, was, book.instrument, edited)
            _follow_first_dealer(builder, was, book.instrument, edited)
        if edited or builder.is_edited(symbol, "suspended"):
            announced = [each for each in entries_of(builder.after.register, Scheduled) if each.symbol == symbol]
            needless = needless_changes(announced, suspended=bool(book.halts))
            _enter(builder, (replace(each, status="withdrawn") for each in needless))


def _count_dealers(builder: NextDayBuilder, was: Instrument, now: Instrument, edited: set[str]) -> None:
    too_few = len(now.dealers) < builder.rules_of(now.symbol).min_dealers
    # One that had too few already, and has lost none, trades as before.
    if too_few and (len(now.dealers) >= len(was.dealers) or edited.isdisjoint(was.dealers)):
        return
    needed = Scheduled(builder.midnight, now.symbol, "suspend", builder.day, TOO_FEW_DEALERS, "announced")
    suspended = bool(builder.books[now.symbol].halts)
    _enter(builder, changes_for_dealers(builder.after.register, needed, too_few=too_few, suspended=suspended))


def _follow_first_dealer(builder: NextDayBuilder, was: Instrument, now: Instrument, edited: set[str]) -> None:
    """Announce the delisting of gold whose first dealer is taken out, or withdraw it if one is put back."""
    delisting = find_entry(builder.after.register, Scheduled, now.symbol, "delist")
    if listing_dealer(now) in edited:
        if delisting and delisting.reason == FIRST_DEALER_LEFT:
            _enter(builder, [replace(delisting, status="withdrawn")])
    elif listing_dealer(was) in edited and not delisting:
        day = builder.day + timedelta(days=max(1, builder.rules_of(now.symbol).delist_days))
        _enter(builder, [Scheduled(builder.midnight, now.symbol, "delist", day, FIRST_DEALER_LEFT, "announced")])


def _enter(builder: NextDayBuilder, changes: Iterable[Scheduled]) -> None:
    """Add these entries to the register, each replacing any with the same key."""
    for change in list(changes):
        builder.after.register = with_entry(builder.after.register, change)


def change_the_board(builder: NextDayBuilder) -> None:
    """Decide which instruments are listed, and their dealers. This runs before the books are made."""
    builder.after.register = [entry for entry in builder.after.register if _is_kept(builder, entry)]
    _delist(builder)
    _change_dealers(builder)
    builder.after.register = [_end_if_outdated(builder, entry) for entry in builder.after.register]


def change_the_books(builder: NextDayBuilder) -> None:
    """Apply suspensions, resumptions and joiners' holdings. This runs after the books are made."""
    _copy_listing_settings(builder)
    _announce_for_edits(builder)
    _apply_schedule(builder)
    _set_joiners_holdings(builder)


def _is_kept(builder: NextDayBuilder, entry: RegisterEntry) -> bool:
    """Return whether an entry of the register is carried into the new day."""
    match entry:
        case Scheduled(what="delist", status="done"):
            # A finished delisting is kept until the settings list the instrument again.
            stock = builder.config.stocks.get(entry.symbol)
            return _is_known(builder, entry.symbol) and not (stock and stock.listed and stock.listed >= entry.day)
        case Scheduled() | Dealership():
            return not entry.over and _is_known(builder, entry.symbol)
        case Sanction():
            # Even if rescinded, so that its number is not given to another.
            return entry.day >= sanctions_count_from(builder.config.rules, builder.day)
        case Typhoon():
            return not entry.over and entry.day >= builder.day
        case Application() | ApplicationOwed() | LongSuspension() | Bar() | Failure():
            return not entry.over
    return False


def _is_known(builder: NextDayBuilder, symbol: str) -> bool:
    """Return whether the venue still knows a symbol, so that one left out by mistake can come back as it was."""
    before = builder.before
    return symbol in builder.config.stocks or bool(
        before and (symbol in before.books or symbol in before.after.bookkeeping.shelved)
    )


def _end_if_outdated(builder: NextDayBuilder, entry: RegisterEntry) -> RegisterEntry:
    """Return the entry, ended if its day has passed or its instrument has gone."""
    match entry:
        case Bar() if entry.last_day < builder.day:
            return replace(entry, status="ended")
        case Application() if not entry.over and entry.symbol not in builder.stocks:
            reason = DELISTED if _is_delisted(builder, entry.symbol) else OFF_THE_BOARD
            return replace(entry, status="withdrawn", answer=reason)
        case Application() if not entry.over and _is_already_done(builder, entry):
            return replace(entry, status="withdrawn")
        case ApplicationOwed() if (
            entry.symbol not in builder.stocks or entry.dealer in builder.stocks[entry.symbol].dealers
        ):
            return replace(entry, status="void")
        case Scheduled(what="suspend" | "resume") if _is_delisted(builder, entry.symbol):
            return replace(entry, status="withdrawn")
    return entry


def _is_already_done(builder: NextDayBuilder, application: Application) -> bool:
    """Return whether the settings have already done what the application asks."""
    return (application.dealer in builder.stocks[application.symbol].dealers) == (application.what == "join")


def _is_delisted(builder: NextDayBuilder, symbol: str) -> bool:
    return any(
        isinstance(entry, Scheduled) and entry.key == (symbol, "delist") and entry.status == "done"
        for entry in builder.after.register
    )
