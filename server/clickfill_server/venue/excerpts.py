"""Reading a few events from the journal without replaying it: one instrument's quotes, or the halts.

Each function yields None now and then, so that its caller can pause.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date

from clickfill_protocol.terms.events import Event, Halted, Quoted, Resumed
from clickfill_protocol.wire.codec import encode
from clickfill_protocol.wire.messages import Update
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.history import open_day_partially
from clickfill_server.journal.reader import Day, decode_row, read_days, read_rows

_PAUSE_EVERY = 50
# Anyone may ask for halts, so one question must not read years of the journal.
_MOST_DAYS = 20
_HALT_TAGS = re.compile(b"|".join(re.escape(encode(kind.__struct_config__.tag)) for kind in (Halted, Resumed)))


def quotes_of(db: Database, symbol: str, after: int) -> Iterator[Update | None]:
    """Yield the latest day's quotes in an instrument, from the update after `after`, or with 0 from the opening."""
    day, packed = read_days(db)[-1], encode(symbol)
    if not after:
        opening = open_day_partially(db, day)[0].snapshot
        for book in opening.books:
            if book.instrument.symbol == symbol and book.quotes:
                yield Update(opening.seq, opening.at, tuple(Quoted(symbol, *each) for each in book.quotes.items()))
    yield from _excerpts(
        db, day, after, lambda body: packed in body, lambda event: type(event) is Quoted and event.symbol == symbol
    )


def halts_since(db: Database, since: date | None, after: int) -> Iterator[Update | None]:
    """Yield the halts and resumptions after an update of one day; with no day, those of the day before the latest."""
    days = read_days(db)
    for day in [day for day in days[-_MOST_DAYS:] if day.date >= since] if since else days[-2:-1]:
        skipped = after if day.date == since else 0
        yield from _excerpts(db, day, skipped, _HALT_TAGS.search, lambda event: isinstance(event, Halted | Resumed))


def _excerpts(
    db: Database, day: Day, after: int, may_hold: Callable[[bytes], object], wanted: Callable[[Event], bool]
) -> Iterator[Update | None]:
    """Yield a day's updates cut down to the wanted events. Only records whose bytes pass `may_hold` are decoded."""
    # An update is never in a record before its seq.
    first = day.first + 1 + after
    for count, row in enumerate(read_rows(db, first, day.last, day.date) if first <= day.last else ()):
        if count % _PAUSE_EVERY == 0:
            yield None
        body = row[6]
        if may_hold(body) and not isinstance(entry := decode_row(row, day.date), DayOpened):
            update = entry.update
            if update and update.seq > after and (events := tuple(filter(wanted, update.events))):
                yield Update(update.seq, update.at, events)
