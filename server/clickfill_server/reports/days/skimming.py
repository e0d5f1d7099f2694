"""Reading a day's trades and client events (such as allocations) without replaying its quotes and orders."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple, get_args

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.clients import ClientsEvent
from clickfill_protocol.terms.events import Traded
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.wire.codec import encode
from clickfill_server.journal.backend import Database
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.history import open_day_partially
from clickfill_server.journal.reader import Day, decode_row, read_rows

# A record without any of these tags has no such event, and need not be decoded.
_CLIENTS_TAGS = b"|".join(re.escape(encode(kind.__struct_config__.tag)) for kind in get_args(ClientsEvent))
_may_concern_clients = re.compile(re.escape(encode("event")) + b"(?:" + _CLIENTS_TAGS + b")").search
PROGRESS_EVERY = 5000


class Skim(NamedTuple):
    """The opening, trades and client events of one day."""

    # The market as it opened, with the day's instruments, rules and brokers. Its `after` has only `clients`.
    opening: Market
    # As first made.
    trades: list[Trade]
    # Each with its record's number.
    clients_events: list[tuple[int, ClientsEvent]]


def skim(db: Database, day: Day, progress: Callable[[Day, int], None]) -> Skim:
    """Read one day of the journal. Every record is still checked against the hash chain."""
    found = Skim(Market(open_day_partially(db, day)[0].snapshot), [], [])
    for count, row in enumerate(read_rows(db, day.first + 1, day.last, day.date)):
        if count % PROGRESS_EVERY == 0:
            progress(day, count)
        if row[5] is None and not _may_concern_clients(row[6]):
            continue
        entry = decode_row(row, day.date)
        for event in entry.update.events if not isinstance(entry, DayOpened) and entry.update else ():
            if type(event) is Traded:
                found.trades.append(event.trade)
            elif isinstance(event, ClientsEvent):
                found.clients_events.append((row[0], event))
    progress(day, day.last - day.first)
    return found


def turnover_of(market: Market, trades: Iterable[Trade]) -> dict[str, int]:
    """Return the amount of these trades, by firm."""
    turnover = Counter[str]()
    for trade in trades:
        amount = market.books[trade.symbol].rules.amount(trade.price, trade.qty)
        turnover[trade.dealer or ""] += amount
        turnover[trade.broker or ""] += amount
    return dict(turnover)
