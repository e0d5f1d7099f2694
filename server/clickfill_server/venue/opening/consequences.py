"""What follows an edit of the settings, by the same rules as follow the command that makes the same change."""

from collections.abc import Iterable
from datetime import timedelta

from msgspec.structs import replace

from clickfill_protocol.rules.across_days.dealerships import listing_dealer
from clickfill_protocol.terms.across_days.dealerships import Application
from clickfill_protocol.terms.across_days.entries import FIRST_DEALER_LEFT, TOO_FEW_DEALERS, entries_of, find_entry
from clickfill_protocol.terms.across_days.listings import Scheduled
from clickfill_protocol.terms.across_days.register import with_entry
from clickfill_protocol.terms.records import Instrument
from clickfill_server.engine.across_days.dealerships import changes_for_dealers
from clickfill_server.engine.across_days.listings import needless_changes
from clickfill_server.venue.opening.dawn import Dawn


def follow_edits(dawn: Dawn) -> None:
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


def _count_dealers(dawn: Dawn, was: Instrument, now: Instrument, edited: set[str]) -> None:
    too_few = len(now.dealers) < dawn.rules_of(now.symbol).min_dealers
    # One that had too few already, and has lost none, trades as before.
    if too_few and (len(now.dealers) >= len(was.dealers) or edited.isdisjoint(was.dealers)):
        return
    needed = Scheduled(dawn.midnight, now.symbol, "suspend", dawn.day, TOO_FEW_DEALERS, "announced")
    suspended = bool(dawn.books[now.symbol].halts)
    _enter(dawn, changes_for_dealers(dawn.after.register, needed, too_few=too_few, suspended=suspended))


def _follow_first_dealer(dawn: Dawn, was: Instrument, now: Instrument, edited: set[str]) -> None:
    """Announce the delisting of gold whose first dealer is taken out, or withdraw it if one is put back."""
    delisting = find_entry(dawn.after.register, Scheduled, now.symbol, "delist")
    if listing_dealer(now) in edited:
        if delisting and delisting.reason == FIRST_DEALER_LEFT:
            _enter(dawn, [replace(delisting, status="withdrawn")])
    elif listing_dealer(was) in edited and not delisting:
        day = dawn.day + timedelta(days=max(1, dawn.rules_of(now.symbol).delist_days))
        _enter(dawn, [Scheduled(dawn.midnight, now.symbol, "delist", day, FIRST_DEALER_LEFT, "announced")])


def _enter(dawn: Dawn, changes: Iterable[Scheduled]) -> None:
    for change in list(changes):
        dawn.after.register = with_entry(dawn.after.register, change)
