"""Opening a day: the settings, with what the day before leaves to it."""

from collections import Counter
from datetime import date, time

import msgspec
from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.assessment import assessed_breaches, assessed_trades, penalties
from clickfill_protocol.terms.aftermarket import Aftermarket, quarter_of
from clickfill_protocol.terms.records import Instrument, Nav, Phase, Position
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import market_time
from clickfill_protocol.wire.messages import BookState, Snapshot
from clickfill_server.engine.opening import listed_suspension, opening_position
from clickfill_server.journal.entries import DayOpened
from clickfill_server.reference.settings import Config, StockSettings
from clickfill_server.reference.tables import read_price
from clickfill_server.venue.calendar import ONE_DAY, Calendar


def open_next(config: Config, day: date, before: tuple[DayOpened, Market] | None, *, practice: bool) -> DayOpened:
    """A setting that was edited since the day before replaces what would have been carried."""
    calendar, midnight = Calendar(config.closures), market_time(day, time())
    was = msgspec.convert(before[0].stocks, dict[str, StockSettings]) if before else {}
    old_books, old_dealers = (before[1].books, before[1].dealers) if before else ({}, {})
    stocks = {symbol: stock for symbol, stock in config.stocks.items() if not stock.listed or stock.listed <= day}
    books, kinds = [], config.kinds
    for symbol, stock in stocks.items():
        old, old_stock = old_books.get(symbol), was.get(symbol)
        prev_avg = read_price(stock.prev_avg or "")
        suspension = listed_suspension(midnight, symbol) if stock.suspended else None
        if old and old_stock:
            if stock.prev_avg in (None, old_stock.prev_avg):
                prev_avg = old.stats.avg or old.instrument.prev_avg
            if stock.suspended == old_stock.suspended:
                suspension = old.halts.get("suspension")
        exempt = day in stock.exempt_dates or (stock.exempt_from is not None and stock.exempt_from <= day)
        listing_day = calendar.listing_day(stock.listed, day) if stock.listed else None
        instrument = Instrument(symbol, stock.name, stock.dealers, prev_avg, listing_day, exempt, stock.kind)
        positions = _positions(stock, old_stock, old, prev_avg, kinds.get(stock.kind, config.rules))
        restocks = {firm: owed for firm, owed in old.restocks.items() if firm in stock.dealers} if old else {}
        halts, nav = (suspension,) if suspension else (), old.nav if old else Nav()
        books.append(BookState(instrument, positions=positions, halts=halts, restocks=restocks, nav=nav))
    dealers = tuple(
        replace(dealer, safety=old_dealers[firm].safety) if firm in old_dealers else dealer
        for firm, dealer in config.dealers.items()
    )
    # A new venue started on a day with no trading has that day as its first, already closed.
    phase: Phase = "waiting" if calendar.trades_on(day) else "closed"
    snapshot = Snapshot(
        0,
        midnight,
        day,
        phase,
        config.rules,
        dealers,
        tuple(books),
        brokers=config.brokers,
        kinds=kinds,
        after=_carried(before[1], day) if before else Aftermarket(),
    )
    return DayOpened(snapshot, practice, msgspec.to_builtins(stocks), tuple(sorted(config.closures)))


def _carried(market: Market, day: date) -> Aftermarket:
    """Corrections and defaults are kept for good; what the assessment counts, for this quarter and the last."""
    after, ended = market.after.copy(), quarter_of(market.date)
    kept = {quarter_of(day), quarter_of(date(day.year, (day.month - 1) // 3 * 3 + 1, 1) - ONE_DAY)}
    after.trades[ended] = dict(Counter(after.trades.get(ended, {})) + assessed_trades(market))
    after.trades = {quarter: counts for quarter, counts in after.trades.items() if quarter in kept}
    after.breaches = [breach for quarter in sorted(kept) for breach in assessed_breaches(market, quarter)]
    after.penalties = [penalty for quarter in sorted(kept) for penalty in penalties(market, quarter)]
    breaches = {breach.id for breach in after.breaches}
    after.excusals = [excusal for excusal in after.excusals if excusal.breach in breaches]
    return after


def _positions(
    stock: StockSettings, old_stock: StockSettings | None, old: Book | None, prev_avg: int | None, rules: Rulebook
) -> dict[str, Position]:
    positions = {firm: Position(0, 0) for firm in stock.dealers}
    # A firm that is no longer a dealer still holds its shares.
    for firm, held in old.positions.items() if old else ():
        if held.shares or firm in positions:
            positions[firm] = Position(held.shares, held.shares, cost=held.cost)
    for firm, shares in stock.inventory.items():
        if not old_stock or old_stock.inventory.get(firm) != shares:
            positions[firm] = opening_position(shares, prev_avg, rules)
    return positions
