"""Opening a day: the settings, with what the day before leaves to it."""

from datetime import date, time

import msgspec
from msgspec.structs import replace

from clickfill_protocol.book import Book
from clickfill_protocol.market import Market
from clickfill_protocol.messages import BookState, Snapshot
from clickfill_protocol.records import Instrument, Phase, Position
from clickfill_protocol.times import market_time
from clickfill_server.journal.entries import DayOpened
from clickfill_server.opening import listed_suspension, opening_position
from clickfill_server.reference.config import Config, StockSettings
from clickfill_server.reference.tables import read_average
from clickfill_server.venue.calendar import Calendar


def open_next(config: Config, day: date, before: tuple[DayOpened, Market] | None, *, practice: bool) -> DayOpened:
    """A setting that was edited since the day before replaces what would have been carried."""
    calendar, midnight = Calendar(config.closures), market_time(day, time())
    was = msgspec.convert(before[0].stocks, dict[str, StockSettings]) if before else {}
    old_books, old_dealers = (before[1].books, before[1].dealers) if before else ({}, {})
    stocks = {symbol: stock for symbol, stock in config.stocks.items() if not stock.listed or stock.listed <= day}
    books = []
    for symbol, stock in stocks.items():
        old, old_stock = old_books.get(symbol), was.get(symbol)
        prev_avg = read_average(stock.prev_avg or "")
        suspension = listed_suspension(midnight, symbol) if stock.suspended else None
        if old and old_stock:
            if stock.prev_avg in (None, old_stock.prev_avg):
                prev_avg = old.stats.avg or old.instrument.prev_avg
            if stock.suspended == old_stock.suspended:
                suspension = old.halts.get("suspension")
        exempt = day in stock.exempt_dates or (stock.exempt_from is not None and stock.exempt_from <= day)
        listing_day = calendar.listing_day(stock.listed, day) if stock.listed else None
        instrument = Instrument(symbol, stock.name, stock.dealers, prev_avg, listing_day, exempt)
        positions = _positions(stock, old_stock, old, prev_avg)
        books.append(BookState(instrument, positions=positions, halts=(suspension,) if suspension else ()))
    dealers = tuple(
        replace(dealer, safety=old_dealers[firm].safety) if firm in old_dealers else dealer
        for firm, dealer in config.dealers.items()
    )
    # A new venue started on a day with no trading has that day as its first, already closed.
    phase: Phase = "waiting" if calendar.trades_on(day) else "closed"
    snapshot = Snapshot(0, midnight, day, phase, config.rules, dealers, tuple(books), brokers=config.brokers)
    return DayOpened(snapshot, practice, msgspec.to_builtins(stocks))


def _positions(
    stock: StockSettings, old_stock: StockSettings | None, old: Book | None, prev_avg: int | None
) -> dict[str, Position]:
    positions = {firm: Position(0, 0) for firm in stock.dealers}
    # A firm that is no longer a dealer still holds its shares.
    for firm, held in old.positions.items() if old else ():
        if held.shares or firm in positions:
            positions[firm] = Position(held.shares, held.shares, cost=held.cost)
    for firm, shares in stock.inventory.items():
        if not old_stock or old_stock.inventory.get(firm) != shares:
            positions[firm] = opening_position(shares, prev_avg)
    return positions
