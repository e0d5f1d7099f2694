"""How adjustments and recounts change the market."""

from collections.abc import Mapping

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.aftermarket import Aftermarket
from clickfill_protocol.terms.bookkeeping import BookkeepingEvent, Recounted


def keep_books(after: Aftermarket, books: Mapping[str, Book], event: BookkeepingEvent) -> None:
    if isinstance(event, Recounted):
        after.trades[event.quarter] = after.trades.get(event.quarter, {}) | {event.dealer: event.trades}
        return
    new, kept = event.adjustment, after.bookkeeping
    by_place = {(each.symbol, each.dealer, each.number): each for each in (*kept.adjustments, new)}
    shelved = kept.shelved
    if new.symbol in books:
        books[new.symbol].positions[new.dealer] = event.position
    elif stock := shelved.get(new.symbol):
        shelved = shelved | {new.symbol: replace(stock, positions=stock.positions | {new.dealer: event.position})}
    after.bookkeeping = replace(kept, adjustments=tuple(by_place.values()), shelved=shelved)
