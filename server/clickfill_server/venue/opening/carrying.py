"""Carrying positions, dealers, corrections and assessment records into the next day.

Holdings are kept even if the settings stop naming them. An instrument that leaves the board is kept as "shelved".
"""

from collections import Counter
from datetime import date, timedelta
from functools import cache

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import FLAT
from clickfill_protocol.rules.sanctions import assessed_breaches, assessed_trades, penalties
from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.books import Adjustment, ShelvedInstrument
from clickfill_protocol.terms.listings import ApplicationOwed
from clickfill_protocol.terms.post_trade import PostTrade, quarter_of
from clickfill_protocol.terms.records import Dealer, Instrument, Position, Safety
from clickfill_protocol.terms.team import Team
from clickfill_protocol.terms.times import in_taipei, market_time
from clickfill_protocol.wire.messages import BookState
from clickfill_server.venue.calendar import ONE_DAY
from clickfill_server.venue.opening.builder import NextDayBuilder

# How long an instrument that nobody holds keeps its average and its suspension, off the board.
_SHELF_LIFE = timedelta(days=366)


def carry_assessment(builder: NextDayBuilder) -> None:
    """Keep what the assessment counts, for this quarter and the last."""
    if not (market := builder.before):
        return
    after, day, ended = builder.after, builder.day, quarter_of(market.date)
    kept = {quarter_of(day), quarter_of(date(day.year, (day.month - 1) // 3 * 3 + 1, 1) - ONE_DAY)}
    after.trades[ended] = dict(Counter(after.trades.get(ended, {})) + assessed_trades(market))
    after.trades = {quarter: counts for quarter, counts in after.trades.items() if quarter in kept}
    after.breaches = [breach for quarter in sorted(kept) for breach in assessed_breaches(market, quarter)]
    after.penalties = [penalty for quarter in sorted(kept) for penalty in penalties(market, quarter)]
    breaches = {breach.id for breach in after.breaches}
    after.excusals = [excusal for excusal in after.excusals if excusal.breach in breaches]


def retire_entries(builder: NextDayBuilder) -> PostTrade | None:
    """Take the corrections and defaults that are over out of the new day, and return them for its opening record.

    All of one trade's entries stay or go together. Error accounts lose their empty holdings too.
    """
    after, kept = builder.after, _trades_still_open(builder)
    retired = PostTrade(
        [correction for correction in after.corrections if correction.before.id not in kept],
        [default for default in after.defaults if default.trade.id not in kept],
    )
    after.corrections = [correction for correction in after.corrections if correction.before.id in kept]
    after.defaults = [default for default in after.defaults if default.trade.id in kept]
    # Each account keeps its latest holding, even if empty: that is how it is known to be an error account.
    latest = {(held.broker, held.account): held for held in after.holdings}
    after.holdings = [held for held in after.holdings if held.shares or held is latest[held.broker, held.account]]
    return retired if retired.corrections or retired.defaults else None


def _trades_still_open(builder: NextDayBuilder) -> set[int]:
    """Return the ids of the trades that have a recent entry, or one that can still be acted on."""
    if not builder.before:
        return set()
    after, settles = builder.after, cache(builder.calendar.settles)
    entries = [(each.before.id, each.at) for each in after.corrections]
    entries += [(each.trade.id, each.at) for each in after.defaults]
    dated = ((trade, in_taipei(at).date()) for trade, at in entries)
    # The last day's stay however long ago it was, so that a desk sees how they ended.
    kept = {trade for trade, day in dated if day >= builder.before.date or settles(day) >= builder.day}
    # A defaulted trade can be cancelled at any time, so a request for that never lapses. Only one can be made late.
    defaulted = {default.trade.id for default in after.defaults}
    for trade, request in after.waiting().items():
        deadline = market_time(settles(in_taipei(request.before.at).date()), builder.before.rules.cancel_by)
        if request.action == "cancel" and (trade in defaulted or request.at > deadline):
            kept.add(trade)
    # A cancelled purchase leaves no application owed.
    return kept | {owed.trade for owed in entries_of(after.register, ApplicationOwed)}


def carry_books(builder: NextDayBuilder) -> None:
    """Give each listed instrument its book as it was left, and shelve any other until it is listed again."""
    # What was done since midnight is today's, though yesterday's market took it.
    early = (
        [a for a in builder.before.after.bookkeeping.adjustments if a.at >= builder.midnight] if builder.before else []
    )
    left = _as_left(builder.before, early) if builder.before else {}
    for symbol, stock in builder.stocks.items():
        exempt = stock.exempt_from is not None and stock.exempt_from <= builder.day
        listing_day = builder.calendar.listing_day(stock.listed, builder.day) if stock.listed else None
        instrument = Instrument(symbol, stock.name, stock.dealers, None, listing_day, exempt, stock.kind)
        book = BookState(instrument, positions=dict.fromkeys(stock.dealers, FLAT))
        if old := left.pop(symbol, None):
            builder.resumes_from[symbol] = old.since
            book = BookState(
                replace(instrument, prev_avg=old.instrument.prev_avg),
                positions=book.positions | old.positions,
                halts=(old.suspension,) if old.suspension else (),
                restocks={firm: owed for firm, owed in old.restocks.items() if firm in stock.dealers},
                nav=old.nav,
            )
        builder.books[symbol] = book
    touched = {each.symbol for each in early}
    shelved = {
        s: old for s, old in left.items() if old.positions or s in touched or builder.day - old.since <= _SHELF_LIFE
    }
    builder.after.bookkeeping = replace(builder.after.bookkeeping, shelved=shelved)
    for each in early:
        builder.adjust(each)
    for symbol, book in builder.books.items():
        for firm, held in list(book.positions.items()):
            # The first release could leave a cost on a flat position.
            if held.cost and not held.shares:
                builder.adjust(Adjustment(builder.midnight, symbol, firm, "write_off"))


def carry_dealers(builder: NextDayBuilder) -> None:
    """Carry dealers forward. One left out of the settings stays while it has holdings, limits or records."""
    old, after = builder.before.dealers if builder.before else {}, builder.after
    concerned = {firm for book in builder.books.values() for firm in book.positions}
    concerned.update(firm for stock in after.bookkeeping.shelved.values() for firm in stock.positions)
    concerned.update(firm for firm, dealer in old.items() if dealer.safety != Safety())
    concerned.update(entry.dealer for entries in (after.breaches, after.penalties) for entry in entries)
    concerned.update(firm for counts in after.trades.values() for firm in counts)
    for firm in sorted(concerned - builder.dealers.keys()):
        builder.dealers[firm] = old.get(firm) or Dealer(firm, firm)
    for firm in old.keys() & builder.dealers.keys():
        builder.dealers[firm] = replace(builder.dealers[firm], safety=old[firm].safety)


def carried_teams(builder: NextDayBuilder) -> dict[str, Team]:
    """Return each firm's assignments and claims, in the stocks that it still deals in."""
    teams = {}
    for firm, team in builder.before.teams.items() if builder.before else ():
        own = {symbol for symbol, book in builder.books.items() if firm in book.instrument.dealers}
        assignments = {symbol: trader for symbol, trader in team.assignments.items() if symbol in own}
        claims = {symbol: claim for symbol, claim in team.claims.items() if symbol in own}
        if assignments or claims:
            teams[firm] = replace(team, assignments=assignments, claims=claims)
    return teams


def _as_left(market: Market, early: list[Adjustment]) -> dict[str, ShelvedInstrument]:
    """Return every instrument's state at midnight, as a `ShelvedInstrument` record."""
    left = dict(market.after.bookkeeping.shelved)
    for symbol, book in market.books.items():
        instrument = replace(book.instrument, prev_avg=book.stats.avg or book.instrument.prev_avg)
        suspension = book.halts.get("suspension")
        left[symbol] = ShelvedInstrument(
            instrument, market.date + ONE_DAY, book.positions, suspension, book.restocks, book.nav
        )
    for symbol, stock in left.items():
        positions = {}
        for firm, held in stock.positions.items():
            own = [each for each in early if (each.symbol, each.dealer) == (symbol, firm)]
            shares, cost = held.shares - sum(a.shares for a in own), held.cost - sum(a.cost for a in own)
            if shares or cost:
                positions[firm] = Position(shares, shares, cost=cost)
        left[symbol] = replace(stock, positions=positions, restocks=dict(stock.restocks))
    return left
