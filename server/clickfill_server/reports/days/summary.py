"""A day's summary: what reports need of a day, up to its close, cached so that the day need not be replayed.

A summary holds only what can be computed from the journal, so losing one does no harm.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.sanctions import assessed_trades
from clickfill_protocol.terms.clients import Clients
from clickfill_protocol.terms.events import Halted, PhaseChanged, Quoted, Resumed
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.wire.codec import encode, unpack
from clickfill_protocol.wire.messages import Snapshot, Update
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import CommandEntry, DayOpened, UpdateEntry
from clickfill_server.journal.reader import Day, digest_at
from clickfill_server.reports.days.skimming import turnover_of

_STOP_OR_START = (PhaseChanged, Halted, Resumed)
_CHECKSUM_BYTES = 16
# Part of the cached name. Change it when what a summary holds or how it is computed changes, so that all are remade.
_KIND = "close-1"


class QuoteMeasures(Struct, gc=False):
    """A dealer's sums for the rankings: its share of the best quotes, its spread, and its price stability.

    Each measure divided by its `_of` field is in parts per million.
    """

    best: int = 0
    best_of: int = 0
    spread: int = 0
    spread_of: int = 0
    stability: int = 0
    stability_of: int = 0


class QuoteMeter:
    """A meter that applies a day's updates to its market, and sums each dealer's `QuoteMeasures`."""

    def __init__(self, market: Market, group_of: Callable[[Book], str]) -> None:
        self._market, self._group_of, self._since = market, group_of, dict[str, int]()
        # By group of books, then dealer.
        self.sums: dict[str, dict[str, QuoteMeasures]] = defaultdict(lambda: defaultdict(QuoteMeasures))

    def apply(self, update: Update) -> None:
        market, books, before = self._market, self._market.books, {}
        for event in update.events:
            if type(event) is Quoted:
                book = books[event.symbol]
                before[book, event.dealer] = book.quoted.get(event.dealer)
                self._accumulate(book, update.at)
            elif type(event) in _STOP_OR_START:
                self.accumulate_all(update.at)
        market.apply(update)
        for (book, dealer), old in before.items():
            if old and old != (new := book.quoted[dealer]) and all(old) and market.phase == "open":
                own = self.sums[self._group_of(book)][dealer]
                own.stability += abs(sum(new) - sum(old)) * PPM // sum(old)
                own.stability_of += 1

    def accumulate_all(self, now: int) -> None:
        """Bring every book's sums up to this time."""
        for book in self._market.books.values():
            self._accumulate(book, now)

    def _accumulate(self, book: Book, now: int) -> None:
        """Add the book's quotes to the sums, weighted by the time since its last change."""
        elapsed, self._since[book.symbol] = now - self._since.get(book.symbol, now), now
        if self._market.phase != "open" or self._market.halt_of(book):
            return
        (best_bid, best_ask, _, _), sums = book.front(), self.sums[self._group_of(book)]
        for dealer, quote in book.quotes.items():
            own, bid, ask = sums[dealer], quote.bid, quote.ask
            own.best_of += 2 * elapsed
            if bid and best_bid and bid.price == best_bid.price:
                own.best += elapsed * PPM
            if ask and best_ask and ask.price == best_ask.price:
                own.best += elapsed * PPM
            if bid and ask:
                own.spread += (ask.price - bid.price) * PPM // ask.price * elapsed
                own.spread_of += elapsed


class Summary(Struct, frozen=True):
    """One day's totals and closing state. Trades are counted as first made, since they can be corrected later."""

    # How many records after the opening it covers.
    records: int
    closed: bool
    # The amount traded, by firm; and the number of trades that count for the assessment, by dealer.
    turnover: dict[str, int]
    trades: dict[str, int]
    # By kind of instrument, then dealer.
    quoting: dict[str, dict[str, QuoteMeasures]]
    in_error_accounts: list[Trade]
    # Most readers do not want it, so it stays encoded.
    snapshot: bytes

    def market(self) -> Market:
        """Return the market as the summary ends, without its fills, tape or minute prices."""
        return Market(msgspec.convert(unpack(self.snapshot), Snapshot))

    def clients(self) -> Clients:
        """Return `market().after.clients`, without decoding the books."""
        return msgspec.msgpack.decode(self.snapshot, type=_SnapshotPart).after.clients


class _AfterPart(Struct):
    """The part of a snapshot's `after` that `Summary.clients` decodes."""

    clients: Clients = msgspec.field(default_factory=Clients)


class _SnapshotPart(Struct):
    """The part of a snapshot that `Summary.clients` decodes."""

    after: _AfterPart = msgspec.field(default_factory=_AfterPart)


def load_summary(db: Database, day: Day) -> Summary | None:
    """Return a day's cached summary, if it is undamaged and was made from exactly the records that the day has."""
    cached = db.cached(f"{day.date}.{_KIND}") or b""
    checksum, body = cached[:_CHECKSUM_BYTES], cached[_CHECKSUM_BYTES:]
    if not body or checksum != _checksum(db, day, body):
        return None
    digest, summary = msgspec.convert(unpack(body), tuple[bytes, Summary])
    last = day.first + summary.records
    return summary if last <= day.last and digest == digest_at(db, last) else None


def save_summary(db: Database, day: Day, summary: Summary) -> None:
    body = encode((digest_at(db, day.first + summary.records), summary))
    db.cache(f"{day.date}.{_KIND}", _checksum(db, day, body) + body)


def _checksum(db: Database, day: Day, body: bytes) -> bytes:
    """Hash a summary with the day's opening record. The last would not do: a day gains records after its close."""
    return hashlib.blake2b((digest_at(db, day.first) or b"") + body, digest_size=_CHECKSUM_BYTES).digest()


def summarise(opened: DayOpened, entries: Iterable[UpdateEntry | CommandEntry]) -> Summary:
    """Replay a day up to its close, and return its summary."""
    market, records = Market(opened.snapshot), 0
    meter = QuoteMeter(market, lambda book: book.instrument.kind)
    for entry in entries:
        if market.phase == "closed":
            break
        records += 1
        if entry.update:
            meter.apply(entry.update)
    whole = market.snapshot(fills=False)
    books = tuple(replace(book, tape=(), minutes=(), minute_volumes=()) for book in whole.books)
    return Summary(
        records,
        market.phase == "closed",
        turnover_of(market, market.fills),
        dict(assessed_trades(market, market.fills)),
        {kind: dict(sums) for kind, sums in meter.sums.items()},
        [trade for trade in market.fills if trade.error],
        encode(replace(whole, books=books)),
    )
