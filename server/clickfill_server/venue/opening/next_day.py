"""Opening a day from the settings and the previous day's state. An edited setting replaces the carried value."""

from collections.abc import Callable, Collection
from datetime import date
from fractions import Fraction

import msgspec
from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.books import exact
from clickfill_protocol.terms.prices import divide_half_up
from clickfill_protocol.terms.records import Phase, Position
from clickfill_protocol.wire.messages import Snapshot
from clickfill_server.engine.books.positions import summarise_day
from clickfill_server.engine.opening import listed_suspension
from clickfill_server.engine.past import ClosedDay
from clickfill_server.journal.entries import CarriedState, DayOpened
from clickfill_server.reference.formats.values import read_price
from clickfill_server.reference.settings.fields import Config, StockSettings
from clickfill_server.venue.calendar import Calendar
from clickfill_server.venue.opening.attention import carry_attention
from clickfill_server.venue.opening.books import apply_actions, convert_gold, convert_share_counts
from clickfill_server.venue.opening.builder import NextDayBuilder
from clickfill_server.venue.opening.carrying import (
    carried_teams,
    carry_assessment,
    carry_books,
    carry_dealers,
    retire_entries,
)
from clickfill_server.venue.opening.clients import carry_clients
from clickfill_server.venue.opening.listings import change_the_board, change_the_books


def _start_new_books(builder: NextDayBuilder) -> None:
    """Set up each instrument that has no history here from its settings."""
    for symbol, stock in builder.stocks.items():
        if symbol not in builder.resumes_from:
            builder.update_instrument(symbol, prev_avg=read_price(stock.prev_avg or ""))
            _suspend(builder, symbol, stock)
            for firm, shares in stock.inventory.items():
                builder.books[symbol].positions[firm] = Position(
                    shares, shares, cost=_cost(builder, symbol, firm, shares)
                )


def _apply_edits(builder: NextDayBuilder) -> None:
    """Replace the carried averages, suspensions and holdings whose settings were edited."""
    for symbol in builder.resumes_from:
        stock, was = builder.stocks[symbol], builder.was.get(symbol) or StockSettings(symbol, ())
        if builder.is_edited(symbol, "prev_avg"):
            builder.update_instrument(symbol, prev_avg=read_price(stock.prev_avg or ""))
        if builder.is_edited(symbol, "suspended"):
            _suspend(builder, symbol, stock)
        for firm in {**stock.inventory, **stock.cost}:
            # The same figure, written again in a new unit, is no edit.
            same = (
                (was.inventory[firm], builder.in_todays_unit(symbol, was.inventory[firm]))
                if firm in was.inventory
                else ()
            )
            if stock.inventory.get(firm) not in (None, *same):
                shares, edited = stock.inventory[firm], "inventory"
            elif _given_cost(stock, firm) not in (None, _given_cost(was, firm)):
                shares, edited = builder.held(symbol, firm).shares, "cost"
            else:
                continue
            builder.restate(symbol, firm, shares, _cost(builder, symbol, firm, shares), edited)


def _settings_to_remember(builder: NextDayBuilder) -> dict[str, StockSettings]:
    """Return each setting's last given value, so that removing one and putting it back is not an edit."""
    seen = {symbol: was for symbol, was in builder.was.items() if symbol in builder.after.bookkeeping.shelved}
    for symbol, stock in builder.stocks.items():
        was = builder.was.get(symbol, stock)
        prev_avg = was.prev_avg if stock.prev_avg is None else stock.prev_avg
        seen[symbol] = replace(
            stock,
            prev_avg=prev_avg,
            inventory=was.inventory | stock.inventory,
            cost=was.cost | stock.cost,
            prev_avg_set=stock.prev_avg_set or was.prev_avg_set,
            suspended_set=stock.suspended_set or was.suspended_set,
        )
    return seen


def _suspend(builder: NextDayBuilder, symbol: str, stock: StockSettings) -> None:
    # One that is suspended already keeps its reason and its date, from which three months are counted.
    halts = (builder.books[symbol].halts or (listed_suspension(builder.midnight, symbol),)) if stock.suspended else ()
    builder.books[symbol] = replace(builder.books[symbol], halts=halts)


def _given_cost(stock: StockSettings, firm: str) -> Fraction | None:
    return exact(stock.cost[firm]) * 100 if firm in stock.cost else None


def _cost(builder: NextDayBuilder, symbol: str, firm: str, shares: int) -> int:
    """Return the total cost of the shares. If the settings give no cost, use the previous average."""
    if (each := _given_cost(builder.stocks[symbol], firm)) is None:
        each = Fraction(builder.books[symbol].instrument.prev_avg or 0)
    return divide_half_up(builder.rules_of(symbol).amount(each.numerator, shares), each.denominator)


_STEPS: tuple[Callable[[NextDayBuilder], None], ...] = (
    carry_assessment,
    change_the_board,
    # The steps above decide the instruments and their dealers. The books exist from the next step on.
    carry_books,
    convert_gold,
    _start_new_books,
    _apply_edits,
    change_the_books,
    apply_actions,
    carry_clients,
    convert_share_counts,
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
    """Return the record that opens `day`. A venue with a history passes its calendar and cancelled days."""
    builder = NextDayBuilder(config, day, calendar or Calendar(config.closures), before)
    for step in _STEPS:
        step(builder)
    retired = retire_entries(builder)
    # A new venue started on a day with no trading has that day as its first, already closed.
    phase: Phase = "waiting" if builder.calendar.trades_on(day) else "closed"
    snapshot = Snapshot(
        0,
        builder.midnight,
        day,
        phase,
        config.rules,
        tuple(builder.dealers.values()),
        tuple(builder.books.values()),
        brokers=config.brokers,
        kinds=builder.config.kinds,
        after=builder.after,
        teams=carried_teams(builder),
    )
    carried = CarriedState(
        tuple(sorted(cancelled)), tuple(builder.applied), close_books(*before) if before else None, retired
    )
    stocks, closures = msgspec.to_builtins(_settings_to_remember(builder)), tuple(sorted(builder.calendar.closures))
    return DayOpened(snapshot, practice, stocks, closures, carried, msgspec.to_builtins(config.alerts))


def close_books(opened: DayOpened, market: Market) -> ClosedDay:
    """Return the summary of a finished day."""
    return summarise_day(market, {book.instrument.symbol: book.positions for book in opened.snapshot.books})
