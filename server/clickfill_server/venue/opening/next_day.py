"""Opening a day: the settings, with what the day before leaves to it."""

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
from clickfill_server.engine.books.positions import sum_up
from clickfill_server.engine.opening import listed_suspension
from clickfill_server.engine.past import ClosedDay
from clickfill_server.journal.entries import Carried, DayOpened
from clickfill_server.reference.settings.fields import Config, StockSettings
from clickfill_server.reference.tables import read_price
from clickfill_server.venue.calendar import Calendar
from clickfill_server.venue.opening.attention import carry_attention
from clickfill_server.venue.opening.books import apply_actions, convert_gold, follow_splits
from clickfill_server.venue.opening.builder import NextDayBuilder
from clickfill_server.venue.opening.carrying import carry_assessment, carry_books, carry_dealers, retire_entries
from clickfill_server.venue.opening.clients import carry_clients
from clickfill_server.venue.opening.listings import change_the_board, change_the_books

# The settings that are carried from day to day. An edit to one replaces what would have been carried.


def stock_new_books(dawn: NextDayBuilder) -> None:
    """An instrument with no past here starts from its settings."""
    for symbol, stock in dawn.stocks.items():
        if symbol not in dawn.resumes_from:
            dawn.relist(symbol, prev_avg=read_price(stock.prev_avg or ""))
            _suspend(dawn, symbol, stock)
            for firm, shares in stock.inventory.items():
                dawn.books[symbol].positions[firm] = Position(shares, shares, cost=_cost(dawn, symbol, firm, shares))


def apply_edits(dawn: NextDayBuilder) -> None:
    for symbol in dawn.resumes_from:
        stock, was = dawn.stocks[symbol], dawn.was.get(symbol) or StockSettings(symbol, ())
        if dawn.is_edited(symbol, "prev_avg"):
            dawn.relist(symbol, prev_avg=read_price(stock.prev_avg or ""))
        if dawn.is_edited(symbol, "suspended"):
            _suspend(dawn, symbol, stock)
        for firm in {**stock.inventory, **stock.cost}:
            # The same figure, written again in a new unit, is no edit.
            same = (
                (was.inventory[firm], dawn.in_todays_unit(symbol, was.inventory[firm])) if firm in was.inventory else ()
            )
            if stock.inventory.get(firm) not in (None, *same):
                shares, edited = stock.inventory[firm], "inventory"
            elif _given_cost(stock, firm) not in (None, _given_cost(was, firm)):
                shares, edited = dawn.held(symbol, firm).shares, "cost"
            else:
                continue
            dawn.restate(symbol, firm, shares, _cost(dawn, symbol, firm, shares), edited)


def remembered(dawn: NextDayBuilder) -> dict[str, StockSettings]:
    """The settings as last given. What is left out for a while, and put back as it was, is then no edit."""
    seen = {symbol: was for symbol, was in dawn.was.items() if symbol in dawn.after.bookkeeping.shelved}
    for symbol, stock in dawn.stocks.items():
        was = dawn.was.get(symbol, stock)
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


def _suspend(dawn: NextDayBuilder, symbol: str, stock: StockSettings) -> None:
    # One that is suspended already keeps its reason and its date, from which three months are counted.
    halts = (dawn.books[symbol].halts or (listed_suspension(dawn.midnight, symbol),)) if stock.suspended else ()
    dawn.books[symbol] = replace(dawn.books[symbol], halts=halts)


def _given_cost(stock: StockSettings, firm: str) -> Fraction | None:
    return exact(stock.cost[firm]) * 100 if firm in stock.cost else None


def _cost(dawn: NextDayBuilder, symbol: str, firm: str, shares: int) -> int:
    """Of them all. With none in the settings, each is taken to have cost the previous average."""
    if (each := _given_cost(dawn.stocks[symbol], firm)) is None:
        each = Fraction(dawn.books[symbol].instrument.prev_avg or 0)
    return divide_half_up(dawn.rules_of(symbol).amount(each.numerator, shares), each.denominator)


STEPS: tuple[Callable[[NextDayBuilder], None], ...] = (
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
    dawn = NextDayBuilder(config, day, calendar or Calendar(config.closures), before)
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
