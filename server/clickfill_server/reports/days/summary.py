"""What reports need of a day without replaying it. It holds only what the journal does, up to the day's close."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable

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
from clickfill_server.journal.entries import Commanded, DayOpened, Happened
from clickfill_server.journal.reader import Day, digest_at
from clickfill_server.reports.days.skimming import turnover_of

# Measuring a day's quotes, for the rankings: share of the best quotes, spread, and price stability.

_STOP_OR_START = (PhaseChanged, Halted, Resumed)


class QuoteMeasures(Struct, gc=False):
    """A dealer's running sums. Each measure, over the sum after it, is in parts per million."""

    best: int = 0
    best_of: int = 0
    spread: int = 0
    spread_of: int = 0
    stability: int = 0
    stability_of: int = 0


class Meter:
    """Applies a day's updates to its market, and measures the quotes as they go by."""

    def __init__(self, market: Market) -> None:
        self._market, self._since = market, dict[str, int]()
        # By kind of instrument, then dealer.
        self.sums: dict[str, dict[str, QuoteMeasures]] = defaultdict(lambda: defaultdict(QuoteMeasures))

    def apply(self, update: Update) -> None:
        market, books, before = self._market, self._market.books, {}
        for event in update.events:
            if type(event) is Quoted:
                book = books[event.symbol]
                before[book, event.dealer] = book.quoted.get(event.dealer)
                self._weigh(book, update.at)
            elif type(event) in _STOP_OR_START:
                for book in books.values():
                    self._weigh(book, update.at)
        market.apply(update)
        for (book, dealer), old in before.items():
            if old and old != (new := book.quoted[dealer]) and all(old) and market.phase == "open":
                own = self.sums[book.instrument.kind][dealer]
                own.stability += abs(sum(new) - sum(old)) * PPM // sum(old)
                own.stability_of += 1

    def _weigh(self, book: Book, now: int) -> None:
        """Count the quotes as they have stood since the last change."""
        elapsed, self._since[book.symbol] = now - self._since.get(book.symbol, now), now
        if self._market.phase != "open" or self._market.halt_of(book):
            return
        (best_bid, best_ask, _, _), sums = book.front(), self.sums[book.instrument.kind]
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


# What was worked out from a whole day, kept so that the day need not be read again. Any of it may be lost.

_SEAL_BYTES = 16


def read_summary(db: Database, day: Day, kind: str) -> bytes | None:
    """None unless one was kept whole, of this kind, from exactly the records that the day now has."""
    kept = db.cached(_name(day, kind)) or b""
    seal, body = kept[:_SEAL_BYTES], kept[_SEAL_BYTES:]
    return body if kept and seal == _seal(db, day, body) else None


def keep_summary(db: Database, day: Day, kind: str, body: bytes) -> None:
    """`kind` is a word fit for a file's name, which changes whenever the summary's shape does."""
    db.cache(_name(day, kind), _seal(db, day, body) + body)


def _name(day: Day, kind: str) -> str:
    return f"{day.date}.{kind}"


def _seal(db: Database, day: Day, body: bytes) -> bytes:
    return hashlib.blake2b((digest_at(db, day.last) or b"") + body, digest_size=_SEAL_BYTES).digest()


# Change it with what a summary holds, or with how that is worked out: those kept are then made afresh.
_KIND = "close-1"


class Summary(Struct, frozen=True):
    """Trades are counted as first made, since a correction can come at any time after."""

    # How many records after the opening it covers.
    records: int
    closed: bool
    # By firm; and by dealer, those that are assessed.
    turnover: dict[str, int]
    trades: dict[str, int]
    # By kind of instrument, then dealer.
    quoting: dict[str, dict[str, QuoteMeasures]]
    in_error_accounts: list[Trade]
    # Most readers do not want it, so it stays encoded.
    snapshot: bytes

    def market(self) -> Market:
        """Without its fills, tape or minutes."""
        return Market(msgspec.convert(unpack(self.snapshot), Snapshot))

    def clients(self) -> Clients:
        """Return `market().after.clients`, without decoding the books."""
        return msgspec.msgpack.decode(self.snapshot, type=_SnapshotPart).after.clients


class _AfterPart(Struct):
    clients: Clients = msgspec.field(default_factory=Clients)


class _SnapshotPart(Struct):
    after: _AfterPart = msgspec.field(default_factory=_AfterPart)


def kept(db: Database, day: Day) -> Summary | None:
    """None unless it was made from exactly the records that the day still has."""
    if not (content := read_summary(db, _opening(day), _KIND)):
        return None
    digest, summary = msgspec.convert(unpack(content), tuple[bytes, Summary])
    last = day.first + summary.records
    return summary if last <= day.last and digest == digest_at(db, last) else None


def keep(db: Database, day: Day, summary: Summary) -> None:
    keep_summary(db, _opening(day), _KIND, encode((digest_at(db, day.first + summary.records), summary)))


def _opening(day: Day) -> Day:
    """A summary is filed under the opening record, since a day goes on gaining records after its close."""
    return day._replace(last=day.first)


def summarise(opened: DayOpened, entries: Iterable[Happened | Commanded]) -> Summary:
    market, records = Market(opened.snapshot), 0
    meter = Meter(market)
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
