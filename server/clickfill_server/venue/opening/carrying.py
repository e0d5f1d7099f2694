"""What one day leaves to the next. Nothing that is held depends on the settings still naming it."""

from collections import Counter
from datetime import date, timedelta

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.assessment import assessed_breaches, assessed_trades, penalties
from clickfill_protocol.rules.holdings import FLAT
from clickfill_protocol.terms.aftermarket import quarter_of
from clickfill_protocol.terms.bookkeeping import Adjustment, Shelved
from clickfill_protocol.terms.records import Dealer, Instrument, Position, Safety
from clickfill_protocol.wire.messages import BookState
from clickfill_server.venue.calendar import ONE_DAY
from clickfill_server.venue.opening.dawn import Dawn

# How long an instrument that nobody holds keeps its average and its suspension, off the board.
_SHELF_LIFE = timedelta(days=366)


def carry_assessment(dawn: Dawn) -> None:
    """Corrections and defaults are kept for good; what the assessment counts, for this quarter and the last."""
    if not (market := dawn.before):
        return
    after, day, ended = dawn.after, dawn.day, quarter_of(market.date)
    kept = {quarter_of(day), quarter_of(date(day.year, (day.month - 1) // 3 * 3 + 1, 1) - ONE_DAY)}
    after.trades[ended] = dict(Counter(after.trades.get(ended, {})) + assessed_trades(market))
    after.trades = {quarter: counts for quarter, counts in after.trades.items() if quarter in kept}
    after.breaches = [breach for quarter in sorted(kept) for breach in assessed_breaches(market, quarter)]
    after.penalties = [penalty for quarter in sorted(kept) for penalty in penalties(market, quarter)]
    breaches = {breach.id for breach in after.breaches}
    after.excusals = [excusal for excusal in after.excusals if excusal.breach in breaches]


def carry_books(dawn: Dawn) -> None:
    """Each of `dawn.stocks` gets its book, as it was left. Any other instrument is shelved, until it is back."""
    # What was done since midnight is today's, though yesterday's market took it.
    early = [a for a in dawn.before.after.bookkeeping.adjustments if a.at >= dawn.midnight] if dawn.before else []
    left = _as_left(dawn.before, early) if dawn.before else {}
    for symbol, stock in dawn.stocks.items():
        exempt = stock.exempt_from is not None and stock.exempt_from <= dawn.day
        listing_day = dawn.calendar.listing_day(stock.listed, dawn.day) if stock.listed else None
        instrument = Instrument(symbol, stock.name, stock.dealers, None, listing_day, exempt, stock.kind)
        book = BookState(instrument, positions=dict.fromkeys(stock.dealers, FLAT))
        if old := left.pop(symbol, None):
            dawn.resumes_from[symbol] = old.since
            book = BookState(
                replace(instrument, prev_avg=old.instrument.prev_avg),
                positions=book.positions | old.positions,
                halts=(old.suspension,) if old.suspension else (),
                restocks={firm: owed for firm, owed in old.restocks.items() if firm in stock.dealers},
                nav=old.nav,
            )
        dawn.books[symbol] = book
    touched = {each.symbol for each in early}
    shelved = {
        s: old for s, old in left.items() if old.positions or s in touched or dawn.day - old.since <= _SHELF_LIFE
    }
    dawn.after.bookkeeping = replace(dawn.after.bookkeeping, shelved=shelved)
    for each in early:
        dawn.adjust(each)
    for symbol, book in dawn.books.items():
        for firm, held in list(book.positions.items()):
            # The first release could leave a cost on a flat position.
            if held.cost and not held.shares:
                dawn.adjust(Adjustment(dawn.midnight, symbol, firm, "write_off"))


def carry_dealers(dawn: Dawn) -> None:
    """A firm that the settings leave out stays, with no stocks, while it has anything to lose."""
    old, after = dawn.before.dealers if dawn.before else {}, dawn.after
    concerned = {firm for book in dawn.books.values() for firm in book.positions}
    concerned.update(firm for stock in after.bookkeeping.shelved.values() for firm in stock.positions)
    concerned.update(firm for firm, dealer in old.items() if dealer.safety != Safety())
    concerned.update(entry.dealer for entries in (after.breaches, after.penalties) for entry in entries)
    concerned.update(firm for counts in after.trades.values() for firm in counts)
    for firm in sorted(concerned - dawn.dealers.keys()):
        dawn.dealers[firm] = old.get(firm) or Dealer(firm, firm)
    for firm in old.keys() & dawn.dealers.keys():
        dawn.dealers[firm] = replace(dawn.dealers[firm], safety=old[firm].safety)


def _as_left(market: Market, early: list[Adjustment]) -> dict[str, Shelved]:
    """Every instrument at midnight, in the form that one off the board has."""
    left = dict(market.after.bookkeeping.shelved)
    for symbol, book in market.books.items():
        instrument = replace(book.instrument, prev_avg=book.stats.avg or book.instrument.prev_avg)
        suspension = book.halts.get("suspension")
        left[symbol] = Shelved(instrument, market.date + ONE_DAY, book.positions, suspension, book.restocks, book.nav)
    for symbol, stock in left.items():
        positions = {}
        for firm, held in stock.positions.items():
            own = [each for each in early if (each.symbol, each.dealer) == (symbol, firm)]
            shares, cost = held.shares - sum(a.shares for a in own), held.cost - sum(a.cost for a in own)
            if shares or cost:
                positions[firm] = Position(shares, shares, cost=cost)
        left[symbol] = replace(stock, positions=positions, restocks=dict(stock.restocks))
    return left
