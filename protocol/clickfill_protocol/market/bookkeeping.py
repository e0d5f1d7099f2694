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
    if new.number >= kept.next_number(new.symbol, new.dealer):
        adjustments = kept.adjustments + (new,)  # noqa: RUF005 (it is several times quicker)
    else:
        place = (new.symbol, new.dealer, new.number)
        adjustments = tuple(new if (old.symbol, old.dealer, old.number) == place else old for old in kept.adjustments)
    shelved = kept.shelved
    if new.symbol in books:
        books[new.symbol].positions[new.dealer] = event.position
    elif stock := shelved.get(new.symbol):
        shelved = shelved | {new.symbol: replace(stock, positions=stock.positions | {new.dealer: event.position})}
    after.bookkeeping = replace(kept, adjustments=adjustments, shelved=shelved)
