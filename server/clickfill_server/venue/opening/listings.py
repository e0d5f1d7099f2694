"""As a day begins: what was announced for it takes effect, and so does what fell due while the server was off."""

from datetime import time

from msgspec.structs import replace

from clickfill_protocol.terms.across_days.entries import entries_of
from clickfill_protocol.terms.across_days.listings import LongSuspension, Scheduled
from clickfill_protocol.terms.across_days.register import with_entry
from clickfill_protocol.terms.records import Halt
from clickfill_protocol.terms.times import in_taipei, market_time
from clickfill_server.reference.tables import read_price
from clickfill_server.venue.opening.dawn import Dawn


def delist(dawn: Dawn) -> None:
    """A delisted instrument stays off the board though the settings still have it."""
    after = dawn.after
    for change in after.register:
        if isinstance(change, Scheduled) and change.what == "delist" and change.day <= dawn.day:
            dawn.stocks.pop(change.symbol, None)
            if change.status == "announced":
                after.register = with_entry(after.register, replace(change, status="done"))


def follow_schedule(dawn: Dawn) -> None:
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


def describe_listings(dawn: Dawn) -> None:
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
