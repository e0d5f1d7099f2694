"""Opening a day: the settings, with what the day before leaves to it."""

from collections.abc import Callable, Collection
from datetime import date

import msgspec

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.records import Phase
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.engine.past import ClosedDay
from clickfill_server.engine.positions import sum_up
from clickfill_server.journal.entries import Carried, DayOpened
from clickfill_server.reference.settings.fields import Config
from clickfill_server.venue.calendar import Calendar
from clickfill_server.venue.opening.attention import carry_attention
from clickfill_server.venue.opening.carrying import carry_assessment, carry_books, carry_dealers, retire_entries
from clickfill_server.venue.opening.clients import carry_clients
from clickfill_server.venue.opening.corporate_actions import apply_actions
from clickfill_server.venue.opening.dawn import Dawn
from clickfill_server.venue.opening.edits import apply_edits, remembered, stock_new_books
from clickfill_server.venue.opening.gold_unit import convert_gold
from clickfill_server.venue.opening.register_steps import change_the_board, change_the_books
from clickfill_server.venue.opening.splits import follow_splits

STEPS: tuple[Callable[[Dawn], None], ...] = (
    carry_assessment,
    change_the_board,
    # What is on the board, and who deals in it, is settled above this line. The books are there below it.
    carry_books,
    convert_gold,
    stock_new_books,
    apply_edits,
    change_the_books,
    apply_actions,
    carry_clients,
    follow_splits,
    carry_attention,
    # Last, since any step can give a firm something to keep.
    carry_dealers,
)


def open_next(
    config: Config,
    day: date,
    before: tuple[DayOpened, Market] | None,
    *,
    practice: bool,
    calendar: Calendar | None = None,
    cancelled: Collection[date] = (),
) -> DayOpened:
    """A venue with a past gives its own calendar, and the days that it opened and then cancelled."""
    dawn = Dawn(config, day, calendar or Calendar(config.closures), before)
    for step in STEPS:
        step(dawn)
    retired = retire_entries(dawn)
    # A new venue started on a day with no trading has that day as its first, already closed.
    phase: Phase = "waiting" if dawn.calendar.trades_on(day) else "closed"
    snapshot = Snapshot(
        0,
        dawn.midnight,
        day,
        phase,
        config.rules,
        tuple(dawn.dealers.values()),
        tuple(dawn.books.values()),
        brokers=config.brokers,
        kinds=dawn.config.kinds,
        after=dawn.after,
    )
    carried = Carried(tuple(sorted(cancelled)), tuple(dawn.applied), close_books(*before) if before else None, retired)
    stocks, closures = msgspec.to_builtins(remembered(dawn)), tuple(sorted(dawn.calendar.closures))
    return DayOpened(snapshot, practice, stocks, closures, carried)


def close_books(opened: DayOpened, market: Market) -> ClosedDay:
    return sum_up(market, {book.instrument.symbol: book.positions for book in opened.snapshot.books})
