"""The little that reports need of how a day opened."""

from typing import NamedTuple

from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.journal.entries import DayOpened
from clickfill_server.venue.calendar import Calendar


class Opening(NamedTuple):
    practice: bool
    # For stocks; and by symbol, for each instrument that is not one.
    rules: Rulebook
    other_rules: dict[str, Rulebook]
    # Whether it was its month's last business day, by the closures known that morning.
    ends_month: bool

    @classmethod
    def of(cls, opened: DayOpened) -> "Opening":
        day, kinds = opened.snapshot, opened.snapshot.kinds
        others = {x.symbol: kinds[x.kind] for x in (book.instrument for book in day.books) if x.kind in kinds}
        following = Calendar(opened.closures).next_trading_day(day.date)
        return cls(opened.practice, day.rules, others, following.month != day.date.month)
