"""Reading past days from the journal, rebuilding their markets, and verifying the whole journal."""

from collections.abc import Callable, Iterable, Iterator
from typing import cast

import msgspec

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.events import Traded
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.times import IDS_PER_DAY, day_prefix
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import CommandEntry, DayOpened, UpdateEntry
from clickfill_server.journal.reader import Damaged, Day, decode_row, digest_at, read_day, read_days, read_rows

_undecoded_fields = msgspec.msgpack.Decoder(dict[str, msgspec.Raw]).decode

# Told how much of some long work is done, and how much there is in all.
OnProgress = Callable[[int, int], None]


def ignore_progress(done: int, total: int) -> None:
    """Do nothing. It is the default `OnProgress`."""


def open_day(db: Database, day: Day) -> tuple[DayOpened, Iterator[UpdateEntry | CommandEntry]]:
    """Return a day's opening entry, and an iterator over the rest of its entries."""
    entries = read_day(db, day)
    opened = next(entries)
    if not isinstance(opened, DayOpened):
        raise Damaged(Phrase("record {n} does not open {day}", n=day.first, day=day.date))
    return opened, (entry for entry in entries if not isinstance(entry, DayOpened))


def open_day_partially(db: Database, day: Day) -> tuple[DayOpened, Iterator[UpdateEntry | CommandEntry]]:
    """Return what `open_day` does, but of the snapshot's post-trade records decode only those about clients.

    Two quarters' breaches can take longer to decode than a day's trades, and more memory.
    """
    [row] = read_rows(db, day.first, day.first, day.date)
    try:
        fields = _undecoded_fields(row[6])
        snapshot = _undecoded_fields(fields["snapshot"])
        after = _undecoded_fields(snapshot["after"]) if "after" in snapshot else {}
    except (KeyError, msgspec.DecodeError):
        raise Damaged(Phrase("record {n} does not open {day}", n=day.first, day=day.date)) from None
    clients = {name: value for name, value in after.items() if name == "clients"}
    body = msgspec.msgpack.encode({**fields, "snapshot": {**snapshot, "after": clients}})
    opened = cast(DayOpened, decode_row((*row[:6], body, row[7]), day.date))
    entries = read_day(db, day._replace(first=day.first + 1))
    return opened, (entry for entry in entries if not isinstance(entry, DayOpened))


def rebuild(opened: DayOpened, entries: Iterable[UpdateEntry | CommandEntry]) -> Market:
    """Return the market as the day's last record left it."""
    market = Market(opened.snapshot)
    for entry in entries:
        if entry.update:
            market.apply(entry.update)
    return market


def days_between(db: Database, after: int, before: int) -> list[Day]:
    """Return the days that can hold a trade with an id in this range."""
    return [day for day in read_days(db) if after - IDS_PER_DAY < day_prefix(day.date) < before]


def trades_by_record(db: Database, day: Day) -> Iterator[list[Trade]]:
    """Yield each record's trades, even if it has none, so that the caller can pause between records."""
    for entry in open_day(db, day)[1]:
        yield [event.trade for event in entry.update.events if isinstance(event, Traded)] if entry.update else []


def verify(db: Database, reached: OnProgress = ignore_progress) -> str:
    """Check the file, the hash chain, and that every day's events apply. Return a summary of what was checked."""
    days = read_days(db)
    for day in days:
        reached(day.first - 1, days[-1].last)
        try:
            rebuild(*open_day(db, day))
        except (KeyError, ValueError) as error:
            raise Damaged(
                Phrase("the events of {day} do not fit together ({cause})", day=day.date, cause=repr(error))
            ) from None
    db.check()
    if not days:
        return "the journal is whole, and still empty"
    last, digest = days[-1].last, digest_at(db, days[-1].last) or b""
    return f"the journal is whole: {last:,} records, from {days[0].date} to {days[-1].date}, digest {digest.hex()}"
