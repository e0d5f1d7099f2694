"""The register's two steps in opening a day: before the books are made, and after."""

from msgspec.structs import replace

from clickfill_protocol.rules.across_days.sanctions import counted_from
from clickfill_protocol.terms.across_days.bars import Bar, Failure
from clickfill_protocol.terms.across_days.dealerships import Application, ApplicationOwed, Dealership
from clickfill_protocol.terms.across_days.entries import DELISTED, OFF_THE_BOARD
from clickfill_protocol.terms.across_days.listings import LongSuspension, Scheduled
from clickfill_protocol.terms.across_days.register import RegisterEntry
from clickfill_protocol.terms.across_days.sanctions import Sanction
from clickfill_protocol.terms.across_days.typhoons import Typhoon
from clickfill_server.venue.opening.consequences import follow_edits
from clickfill_server.venue.opening.dawn import Dawn
from clickfill_server.venue.opening.dealerships import change_dealers, take_up_holdings
from clickfill_server.venue.opening.listings import delist, describe_listings, follow_schedule


def change_the_board(dawn: Dawn) -> None:
    dawn.after.register = [entry for entry in dawn.after.register if _lasts(dawn, entry)]
    delist(dawn)
    change_dealers(dawn)
    dawn.after.register = [_today(dawn, entry) for entry in dawn.after.register]


def change_the_books(dawn: Dawn) -> None:
    describe_listings(dawn)
    follow_edits(dawn)
    follow_schedule(dawn)
    take_up_holdings(dawn)


def _lasts(dawn: Dawn, entry: RegisterEntry) -> bool:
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


def _is_known(dawn: Dawn, symbol: str) -> bool:
    """One left out of the settings by mistake comes back as it was."""
    before = dawn.before
    return symbol in dawn.config.stocks or bool(
        before and (symbol in before.books or symbol in before.after.bookkeeping.shelved)
    )


def _today(dawn: Dawn, entry: RegisterEntry) -> RegisterEntry:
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


def _is_moot(dawn: Dawn, application: Application) -> bool:
    """The settings may have done what it asks."""
    return (application.dealer in dawn.stocks[application.symbol].dealers) == (application.what == "join")


def _is_delisted(dawn: Dawn, symbol: str) -> bool:
    return any(
        isinstance(entry, Scheduled) and entry.key == (symbol, "delist") and entry.status == "done"
        for entry in dawn.after.register
    )
