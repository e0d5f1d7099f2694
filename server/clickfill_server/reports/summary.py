"""What reports need of a day without replaying it. It holds only what the journal does, up to the day's close."""

from collections.abc import Iterable

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.assessment import assessed_trades
from clickfill_protocol.terms.across_days.clients import Clients
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.wire.codec import encode, unpack
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.journal.entries import Commanded, DayOpened, Happened
from clickfill_server.journal.reader import Day, digest_at
from clickfill_server.journal.seam import Database
from clickfill_server.journal.summaries import keep_summary, read_summary
from clickfill_server.reports.quoting import Meter, Quoting
from clickfill_server.reports.skimming import turnover_of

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
    quoting: dict[str, dict[str, Quoting]]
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
