"""Finding retired corrections and client defaults: those too old for the market to keep in memory.

A day's opening record, its first in the journal, stores those that were retired on that day. To find a date's entries,
search the later days' opening records, and then the live market.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache

import msgspec
from msgspec import Struct

from clickfill_protocol.terms.post_trade import PostTrade
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import Database
from clickfill_server.journal.reader import Damaged, Day, read_rows

_OPENINGS_KEPT = 8


class _Carried(Struct):
    retired: PostTrade | None = None


class _Opening(Struct):
    """The part of a `DayOpened` that is wanted here. The rest is skipped, which is far quicker than decoding it."""

    carried: _Carried | None = None


_decode = msgspec.msgpack.Decoder(_Opening).decode


def read_retired(db: Database, day: Day) -> PostTrade:
    """Return the corrections and defaults that this day's opening left out."""
    [row] = read_rows(db, day.first, day.first, day.date)
    try:
        carried = _decode(row[6]).carried
    except msgspec.DecodeError as error:
        raise Damaged(
            Phrase("record {n}, of {day}, cannot be read ({cause})", n=day.first, day=day.date, cause=str(error))
        ) from None
    return (carried and carried.retired) or PostTrade()


def by_date(entries: PostTrade) -> dict[date, PostTrade]:
    """Group corrections and defaults by date. Each is under its own date, and under its trade's."""
    grouped = defaultdict[date, PostTrade](PostTrade)
    for correction in entries.corrections:
        for when in {in_taipei(correction.at).date(), in_taipei(correction.before.at).date()}:
            grouped[when].corrections.append(correction)
    for default in entries.defaults:
        for when in {in_taipei(default.at).date(), in_taipei(default.trade.at).date()}:
            grouped[when].defaults.append(default)
    return dict(grouped)


def merge_by_time(*parts: PostTrade) -> PostTrade:
    """Return these parts' corrections and defaults, oldest first. At one instant, an earlier part's come first."""
    return PostTrade(
        sorted((each for part in parts for each in part.corrections), key=lambda each: each.at),
        sorted((each for part in parts for each in part.defaults), key=lambda each: each.at),
    )


class RetiredEntries:
    """A reader of retired entries. It remembers which dates each opening has, and reads again only those that match."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._dates: dict[int, frozenset[date]] = {}
        self._read = lru_cache(_OPENINGS_KEPT)(self._read_opening)

    def of_date(self, days: Sequence[Day], when: date) -> Iterator[PostTrade]:
        """Yield the entries made on that date or about its trades, an opening at a time. `days` are the journal's."""
        for day in days[bisect_right(days, when, key=lambda day: day.date) :]:
            unread = day.first not in self._dates
            # The latest day's `last` keeps rising, so it is left out of the cache's key.
            if (unread or when in self._dates[day.first]) and (found := self._read(day.date, day.first).get(when)):
                yield found

    def _read_opening(self, opened_on: date, record: int) -> dict[date, PostTrade]:
        grouped = by_date(read_retired(self._db, Day(opened_on, record, record)))
        self._dates[record] = frozenset(grouped)
        return grouped
