"""Dealers' books: what each holds, and how a day's trades and adjustments change it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, time
from typing import NamedTuple

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import bad_price, check_quantity
from clickfill_protocol.terms.books import Adjustment, AdjustmentKind, Transfer
from clickfill_protocol.terms.prices import MAX_PRICE, divide_half_up
from clickfill_protocol.terms.records import Instrument, Position, Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import in_taipei, market_time

FLAT = Position(0, 0)


class Holdings(NamedTuple):
    """Every dealer's position in one instrument, whether it is listed or delisted."""

    instrument: Instrument
    rules: Rulebook
    positions: Mapping[str, Position]


def holdings_of(market: Market, symbol: str) -> Holdings | None:
    if book := market.books.get(symbol):
        return Holdings(book.instrument, book.rules, book.positions)
    if stock := market.after.bookkeeping.shelved.get(symbol):
        return Holdings(stock.instrument, market.rules_of(symbol), stock.positions)
    return None


def all_holdings(market: Market) -> Iterator[Holdings]:
    return filter(None, (holdings_of(market, symbol) for symbol in (*market.books, *market.after.bookkeeping.shelved)))


def value_held(book: Book, dealer: str) -> int:
    """Return the value of a dealer's shares in one stock, in cents, by `Book.value_for`. It is negative when short."""
    return book.rules.amount(book.value_for(dealer) or 0, book.positions[dealer].shares)


def stock_profit(book: Book, dealer: str) -> int:
    """Return what today's trades in one stock have earned a dealer, in cents, after tax and the service fee.

    The shares that they added or took count at `Book.value_for`. Those held since the open do not count.
    """
    return profit_before_fee(book, dealer) - book.rules.service_fee(book.positions[dealer].turnover)


def day_profit(market: Market, dealer: str) -> int:
    """Return what today's trades in all stocks have earned a dealer, counted as `stock_profit` does.

    The fee is rounded once, as it is charged, so this is below the stocks' sum by less than NT$1 for each.
    """
    books = [book for book in market.books.values() if dealer in book.positions]
    turnover = sum([book.positions[dealer].turnover for book in books])
    return sum([profit_before_fee(book, dealer) for book in books]) - market.rules.service_fee(turnover)


def profit_before_fee(book: Book, dealer: str) -> int:
    """Return `stock_profit` with the service fee not yet taken off."""
    held = book.positions[dealer]
    added = held.shares - held.opening
    return held.cash - held.tax + (book.rules.amount(book.value_for(dealer) or 0, added) if added else 0)


def plan_transfer(market: Market, dealer: str, command: Transfer) -> Adjustment:
    """Return the adjustment that a transfer makes, or raise `Refusal`."""
    if not (holdings := holdings_of(market, command.symbol)):
        raise refusal("unknown_symbol", symbol=command.symbol)
    if not (held := holdings.positions.get(dealer)):
        raise refusal("not_permitted.transfer", firm=dealer, symbol=command.symbol)
    rules, price = holdings.rules, command.price
    check_quantity(rules, command.qty)
    if command.direction == "out":
        if command.qty > held.shares:
            raise refusal("bad_quantity.held", qty=command.qty, held=held.shares, unit=rules.unit)
        price = divide_half_up(held.cost, rules.amount(1, held.shares))
    elif price is None:
        if not (price := holdings.instrument.prev_avg):
            raise refusal("needs_cost", symbol=command.symbol)
    elif not 0 <= price <= MAX_PRICE:
        raise bad_price(rules, price)
    shares = command.qty if command.direction == "in" else -command.qty
    moved = Adjustment(market.at, command.symbol, dealer, "transfer", shares, price=price, reason=command.reason)
    return with_cost(moved, held, rules)


def with_cost(adjustment: Adjustment, held: Position, rules: Rulebook) -> Adjustment:
    """Return the adjustment with its cost and gain computed for this position, which a correction can change."""
    if adjustment.kind == "transfer":
        shares, price = adjustment.shares, adjustment.price or 0
        if shares < 0 < held.shares:
            cost, realised = divide_half_up(held.cost * shares, held.shares), 0
        else:
            after = held.after("sell" if shares > 0 else "buy", price, abs(shares), rules)
            cost, realised = after.cost - held.cost, after.realised - held.realised
        adjustment = replace(adjustment, cost=cost, realised=realised, written_off=0)
    return adjustment.fitted_to(held)


class Statement(NamedTuple):
    """One holding's day: the last close, plus its trades and adjustments, gives this close.

    Money is in cents. `cash`, `realised` and `tax` include the adjustments; `dividend` is separate from them.
    """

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
    """Return the day's trades as they stood when it ended. One that was cancelled after midnight is still included."""
    reversed_later = {each.trade for each in market.after.bookkeeping.adjustments}
    now = market.after.corrected()
    now |= {c.before.id: c.before for c in market.after.corrections if c.before.id in reversed_later}
    return [booked for trade in market.fills if (booked := now.get(trade.id, trade))]


def adjustments(market: Market) -> list[Adjustment]:
    """Return the day's adjustments, including cancellations in journals of format 1.

    Those moved shares and cost, but recorded only the correction.
    """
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
    """Yield a statement for each holding, by dealer and then symbol.

    `day` is the market's own, or a later one before the next business day.
    """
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
