"""Dealers' positions when something other than a new trade changes them."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import FLAT, adjustments, booked_fills, holdings_of, plan_transfer, with_cost
from clickfill_protocol.terms.books import Adjusted, Adjustment, Recounted, Transfer
from clickfill_protocol.terms.events import PositionSet
from clickfill_protocol.terms.post_trade import quarter_of
from clickfill_protocol.terms.records import Actor, Position, Trade
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import IDS_PER_DAY, in_taipei
from clickfill_server.engine.ledger import Ledger, handles
from clickfill_server.engine.matching.obligations import review
from clickfill_server.engine.past import ClosedDay

# By symbol, then dealer: the positions with which a day opened.
Opening = Mapping[str, Mapping[str, Position]]


class _Recalculated(NamedTuple):
    """A position and its adjustments as worked out again, and the gain that each trade realised, by its number."""

    position: Position
    adjustments: list[Adjustment]
    gains: dict[int, int]


@handles(Transfer, "dealer")
def transfer(ledger: Ledger, dealer: Actor, command: Transfer) -> None:
    adjust(ledger, plan_transfer(ledger.market, dealer.firm, command))
    if book := ledger.market.books.get(command.symbol):
        review(ledger, book)


def adjust(ledger: Ledger, adjustment: Adjustment) -> None:
    """Apply an adjustment to a dealer's position, and record it."""
    market, symbol, dealer = ledger.market, adjustment.symbol, adjustment.dealer
    if not (holdings := holdings_of(market, symbol)):
        return
    held, number = holdings.positions.get(dealer, FLAT), market.after.bookkeeping.next_number(symbol, dealer)
    adjustment = replace(adjustment.fitted_to(held), number=number, before_trade=ledger.next_trade_id)
    ledger.write(Adjusted(adjustment, held := adjustment.applied_to(held)))
    if symbol in market.books:
        # For older programs, which do not know `Adjusted`.
        ledger.write(PositionSet(symbol, dealer, held))


def recalculate_position(ledger: Ledger, book: Book, dealer: str) -> None:
    """Recalculate a dealer's position from the open, using the day's trades as corrected."""
    market, symbol = ledger.market, book.symbol
    was = [each for each in adjustments(market) if (each.symbol, each.dealer) == (symbol, dealer) and each.before_trade]
    opening = ledger.opening[symbol].get(dealer, FLAT)
    worked = _work_out(opening, dealer, market.effective_fills(symbol), was, book.rules)
    for now in worked.adjustments:
        if now not in was:
            ledger.write(Adjusted(now, worked.position))
    ledger.write(PositionSet(symbol, dealer, worked.position))


def summarise_day(market: Market, opening: Opening, symbols: Iterable[str] | None = None) -> ClosedDay:
    """Summarise a day whose trades can no longer be changed, for all its instruments or only `symbols`."""
    trades: defaultdict[tuple[str, str], list[Trade]] = defaultdict(list)
    wanted, brokered = set(market.books if symbols is None else symbols), []
    for trade in booked_fills(market):
        if trade.symbol in wanted:
            for firm in holders(trade, market.books[trade.symbol].positions):
                trades[trade.symbol, firm].append(trade)
            if trade.deal == "brokered":
                brokered.append(trade)
    between: defaultdict[tuple[str, str], list[Adjustment]] = defaultdict(list)
    for each in adjustments(market):
        if each.before_trade:
            between[each.symbol, each.dealer].append(each)
    gains: dict[str, dict[int, int]] = {}
    for (symbol, firm), own in trades.items():
        worked = _work_out(opening[symbol].get(firm, FLAT), firm, own, between[symbol, firm], market.rules_of(symbol))
        gains.setdefault(firm, {}).update(worked.gains)
    return ClosedDay({book.instrument.kind: book.rules for book in market.books.values()}, gains, tuple(brokered))


def holders(trade: Trade, dealers: Mapping[str, object]) -> Iterator[str]:
    """Yield the firms whose positions a trade changed. A joining buyer counts only if it is in `dealers`."""
    if trade.dealer:
        yield trade.dealer
    if trade.broker and (trade.deal == "dealer" or (trade.deal == "joining_dealer" and trade.broker in dealers)):
        yield trade.broker


def _work_out(
    held: Position, firm: str, trades: Iterable[Trade], between: list[Adjustment], rules: Rulebook
) -> _Recalculated:
    """Apply trades and adjustments to a position in the order that they happened."""
    waiting, done, gains = deque(sorted(between, key=lambda each: each.before_trade)), [], {}
    for trade in (*trades, None):
        while waiting and (trade is None or waiting[0].before_trade <= trade.id):
            each = waiting.popleft()
            # A cancellation from a journal of format 1 has no number, and keeps its cost.
            done.append(each if each.number < 0 else with_cost(each, held, rules))
            held = done[-1].applied_to(held)
        if trade and (side := trade.side_of(firm)):
            before, held = held.realised, held.after(side, trade.price, trade.qty, rules)
            if held.realised != before:
                gains[trade.id % IDS_PER_DAY] = held.realised - before
    return _Recalculated(held, done, gains)


def summary_of_trade_day(ledger: Ledger, trade: Trade) -> ClosedDay:
    """Return the summary of a trade's day, which over a weekend may still be the market's day.

    Reading the journal may raise `Refusal`.
    """
    day = in_taipei(trade.at).date()
    if day == ledger.market.date:
        return summarise_day(ledger.market, ledger.opening, [trade.symbol])
    return ledger.past.closed_day(day)


def in_todays_shares(ledger: Ledger, trade: Trade) -> tuple[int, int]:
    """Return a trade's quantity after later corporate actions, and the dividends paid on it since."""
    shares, dividend = trade.qty, 0
    for action in ledger.past.actions_since(trade.symbol, in_taipei(trade.at).date()):
        shares, dividend = action.shares_after(shares), dividend + action.dividend_on(shares)
    return shares, dividend


def reverse(ledger: Ledger, trade: Trade, closed: ClosedDay) -> None:
    """Undo an earlier day's trade with adjustments dated today."""
    market, holdings = ledger.market, holdings_of(ledger.market, trade.symbol)
    kind = holdings.instrument.kind if holdings else "stock"
    rules = closed.rules.get(kind) or market.rules_of(trade.symbol)
    amount, (shares, dividend) = rules.amount(trade.price, trade.qty), in_todays_shares(ledger, trade)
    for firm in holders(trade, closed.gains):
        gain = closed.gains.get(firm, {}).get(trade.id % IDS_PER_DAY, 0)
        sign = 1 if trade.side_of(firm) == "buy" else -1
        back = Adjustment(market.at, trade.symbol, firm, "reversal", sign * shares, -sign * amount, trade=trade.id)
        tax = rules.tax(amount) if sign > 0 else 0
        adjust(ledger, replace(back, cost=sign * amount - gain, realised=-gain, tax=-tax, dividend=sign * dividend))
    day = in_taipei(trade.at).date()
    # The market's own day is counted only as the next one opens, and gold never.
    if day < market.date and kind != "gold":
        for firm in holders(trade, {}):
            if counted := market.after.trades.get(quarter_of(day), {}).get(firm):
                ledger.write(Recounted(firm, quarter_of(day), counted - 1))
