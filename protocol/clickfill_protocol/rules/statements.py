"""Each holding's day: the last close, plus its trades and its adjustments, makes this close."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, time
from typing import NamedTuple

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.holdings import all_holdings
from clickfill_protocol.terms.bookkeeping import Adjustment, AdjustmentKind
from clickfill_protocol.terms.records import Instrument, Trade
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import in_taipei, market_time


class Statement(NamedTuple):
    """Money is in cents. `cash`, `realised` and `tax` include the adjustments' own; `dividend` is apart from them."""

    dealer: str
    instrument: Instrument
    rules: Rulebook
    opening: int
    opening_cost: int
    bought: int
    sold: int
    shares: int
    cash: int
    cost: int
    realised: int
    tax: int
    dividend: int
    adjustments: tuple[Adjustment, ...]

    def moved(self, kind: AdjustmentKind) -> int:
        return sum(each.shares for each in self.adjustments if each.kind == kind)


def booked_fills(market: Market) -> list[Trade]:
    """The day's trades as it ended. One that was cancelled after midnight belongs to it still."""
    reversed_later = {each.trade for each in market.after.bookkeeping.adjustments}
    now = {c.before.id: c.after for c in market.after.corrections if c.status == "done"}
    now |= {c.before.id: c.before for c in market.after.corrections if c.before.id in reversed_later}
    return [booked for trade in market.fills if (booked := now.get(trade.id, trade))]


def adjustments(market: Market) -> list[Adjustment]:
    """With the reversals of the first release, which moved shares and cost, and kept no record but the correction."""
    found, midnight = list(market.after.bookkeeping.adjustments), market_time(market.date, time())
    recorded = {each.trade for each in found}
    for correction in market.after.corrections:
        trade = correction.before
        if correction.status != "done" or not trade.at < midnight <= correction.at or trade.id in recorded:
            continue
        for firm in book.positions if (book := market.books.get(trade.symbol)) else ():
            if side := trade.side_of(firm):
                shares = trade.qty if side == "buy" else -trade.qty
                cost = market.rules_of(trade.symbol).amount(trade.price, shares)
                who = (correction.at, trade.symbol, firm)
                found.append(Adjustment(*who, "reversal", shares, cost=cost, trade=trade.id, number=-1, before_trade=1))
    return found


def statements(market: Market, day: date | None = None) -> Iterator[Statement]:
    """By dealer, then symbol. `day` is the market's own, or a later one on which it was still the latest."""
    day = day or market.date
    traded: Counter[tuple[str, str, str]] = Counter()
    for trade in booked_fills(market) if day == market.date else ():
        traded[trade.dealer or "", trade.symbol, trade.side] += trade.qty
        if trade.deal and trade.broker and (side := trade.side_of(trade.broker)):
            traded[trade.broker, trade.symbol, side] += trade.qty
    adjusted: defaultdict[tuple[str, str], list[Adjustment]] = defaultdict(list)
    for each in adjustments(market):
        adjusted[each.dealer, each.symbol].append(each)
    held_by = {(firm, own.instrument.symbol): own for own in all_holdings(market) for firm in own.positions}
    for (firm, symbol), (instrument, rules, positions) in sorted(held_by.items(), key=lambda entry: entry[0]):
        held, every = positions[firm], adjusted[firm, symbol]
        own = [each for each in every if in_taipei(each.at).date() == day]
        later = [each for each in every if in_taipei(each.at).date() > day]
        shares, cost = held.shares - _sum(later, "shares"), held.cost - _sum(later, "cost")
        cash, realised, tax = (
            getattr(held, figure) - _sum(every, figure) if day == market.date else 0
            for figure in ("cash", "realised", "tax")
        )
        # An investor's sale is the dealer's purchase.
        bought, sold = traded[firm, symbol, "sell"], traded[firm, symbol, "buy"]
        yield Statement(
            firm,
            instrument,
            rules,
            shares - bought + sold - _sum(own, "shares"),
            cost + cash - realised - _sum(own, "cost"),
            bought,
            sold,
            shares,
            cash + _sum(own, "cash"),
            cost,
            realised + _sum(own, "realised"),
            tax + _sum(own, "tax"),
            _sum(own, "dividend"),
            tuple(own),
        )


def _sum(entries: list[Adjustment], figure: str) -> int:
    return sum(getattr(each, figure) for each in entries)
