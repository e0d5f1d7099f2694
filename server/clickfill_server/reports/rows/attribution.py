"""The attribution report: each dealer's profit for a day, split by cause, and by stock, trader and kind of fill.

A fill earns a spread against the stock's value just before it. Its markouts are what the shares then gained or lost
as that value moved. The value is always `Book.value_for`, so the parts add up to `day_profit`.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.books import stock_profit
from clickfill_protocol.terms.events import Quoted, Traded
from clickfill_protocol.terms.prices import PPM, divide_half_up
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.times import MINUTE
from clickfill_protocol.wire.messages import Snapshot, Update
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows
from clickfill_server.reports.days.summary import QuoteMeter
from clickfill_server.reports.formats import dollars

_MARKOUT_DELAYS = (MINUTE, 5 * MINUTE)
# The kind of whatever is not one of the day's fills.
_OTHER = "other"


class _Parts(NamedTuple):
    """The figures of one fill, or the sums of several. Money is in cents."""

    fills: int = 0
    # Negotiated trades are left out, as they are from the market's own volume.
    amount: int = 0
    spread_earned: int = 0
    markout_1m: int = 0
    markout_5m: int = 0
    markout_close: int = 0
    tax: int = 0
    fee: int = 0
    other: int = 0

    @property
    def profit(self) -> int:
        return self.spread_earned + self.markout_close - self.tax - self.fee + self.other


@dataclass
class _Group:
    """One row's sums, and its profit in each stock."""

    sums: list[int] = field(default_factory=lambda: list(_Parts()))
    profits: Counter[str] = field(default_factory=Counter)

    def add(self, symbol: str, parts: _Parts) -> None:
        self.sums = [total + part for total, part in zip(self.sums, parts, strict=True)]
        self.profits[symbol] += parts.profit


class _Replay:
    """A day's replay, which notes each stock's value just before each fill, and at each markout after it."""

    def __init__(self, opening: Snapshot) -> None:
        self.market = Market(opening)
        self._meter = QuoteMeter(self.market, lambda book: book.symbol)
        # A practice market may have traded before its recording began.
        self._traded_before = {symbol: book.stats.turnover for symbol, book in self.market.books.items()}
        # By dealer, then trade: the values noted so far.
        self._values = defaultdict[str, dict[int, list[int]]](dict)
        # For each delay, the fills that await that markout, oldest first.
        self._waiting = [deque[tuple[int, Book, str, list[int]]]() for _ in _MARKOUT_DELAYS]
        self._meter.accumulate_all(opening.at)

    def apply(self, update: Update) -> None:
        if update.at < self.market.opens_at:
            # Quotes are private until the open, which posts them again. A value made from them would show them.
            update = Update(update.seq, update.at, tuple(e for e in update.events if type(e) is not Quoted))
        self._note_markouts(update.at)
        for event in update.events:
            if type(event) is Traded:
                self._note_fill(event.trade)
        self._meter.apply(update)

    def finish(self) -> None:
        """End the replay. A markout whose time has not come takes the latest value."""
        self._note_markouts(self.market.at + 2 * _MARKOUT_DELAYS[-1])
        self._meter.accumulate_all(self.market.at)

    def _note_fill(self, trade: Trade) -> None:
        book = self.market.books[trade.symbol]
        for dealer in (trade.dealer, trade.broker):
            if dealer and dealer in book.positions and trade.side_of(dealer):
                values = self._values[dealer][trade.id] = [book.value_for(dealer) or trade.price]
                for delay, waiting in zip(_MARKOUT_DELAYS, self._waiting, strict=True):
                    waiting.append((trade.at + delay, book, dealer, values))

    def _note_markouts(self, before: int) -> None:
        for waiting in self._waiting:
            while waiting and waiting[0][0] < before:
                _, book, dealer, values = waiting.popleft()
                values.append(book.value_for(dealer) or values[0])

    def _parts(self, dealer: str, books: list[Book], fills: list[Trade]) -> Iterator[tuple[str, str, str, _Parts]]:
        """Yield the symbol, trader, kind and figures of each fill, and of each stock's profit that no fill explains."""
        by_symbol, noted, turnover = defaultdict[str, list[Trade]](list), self._values[dealer], 0
        for trade in fills:
            if trade.id in noted:
                by_symbol[trade.symbol].append(trade)

        def fee_on(amount: int) -> int:
            # The fee is rounded once, on the firm's total. Each part bears what it adds to that.
            nonlocal turnover
            turnover += amount
            return self.market.rules.service_fee(turnover) - self.market.rules.service_fee(turnover - amount)

        for book in books:
            rules, unexplained_turnover = book.rules, book.positions[dealer].turnover
            unexplained = stock_profit(book, dealer) + rules.service_fee(unexplained_turnover)
            latest = book.value_for(dealer) or 0
            for trade in by_symbol[book.symbol]:
                # An investor's sale is the dealer's purchase.
                bought = trade.qty if trade.side_of(dealer) == "sell" else -trade.qty
                amount, (before, after_1m, after_5m) = rules.amount(trade.price, trade.qty), noted[trade.id]
                parts = _Parts(
                    fills=1,
                    amount=0 if trade.deal else amount,
                    spread_earned=rules.amount(before - trade.price, bought),
                    markout_1m=rules.amount(after_1m - before, bought),
                    markout_5m=rules.amount(after_5m - before, bought),
                    markout_close=rules.amount(latest - before, bought),
                    tax=rules.tax(amount) if bought < 0 else 0,
                    fee=fee_on(amount),
                )
                unexplained -= parts.profit + parts.fee
                unexplained_turnover -= amount
                # Between two dealers, the trader is the other firm's unless this one reported the trade.
                trader = trade.trader if trade.dealer == dealer else None
                yield book.symbol, trader or "", trade.how or "auto", parts
            if unexplained or unexplained_turnover:
                yield book.symbol, "", _OTHER, _Parts(fee=fee_on(unexplained_turnover), other=unexplained)

    def rows(self, dealer: str, fills: list[Trade]) -> Rows:
        """Yield a dealer's total, then its rows by kind, trader and stock. Within each, the worst comes first."""
        books = [book for book in self.market.books.values() if dealer in book.positions]
        groups = {by: defaultdict[str, _Group](_Group) for by in ("total", "kind", "trader", "stock")}
        groups["total"][""] = _Group()
        groups["stock"].update({book.symbol: _Group() for book in books if dealer in book.quotes})
        for symbol, trader, kind, parts in self._parts(dealer, books, fills):
            for by, key in (("total", ""), ("kind", kind), ("trader", trader), ("stock", symbol)):
                groups[by][key].add(symbol, parts)
        for by, named in groups.items():
            for key, group in sorted(named.items(), key=lambda entry: (entry[1].profits.total(), entry[0])):
                parts, within = _Parts(*group.sums), [self.market.books[key]] if by == "stock" else books
                yield (
                    dealer,
                    by,
                    key or None,
                    within[0].instrument.name if by == "stock" else None,
                    parts.fills,
                    *map(dollars, (*parts[1:], parts.profit)),
                    _percent(parts.amount, self._market_amount(dealer, within)),
                    self._time_at_best(dealer, within) if by in ("total", "stock") else None,
                    key if by == "stock" else min(group.profits, key=group.profits.__getitem__, default=None),
                )

    def _market_amount(self, dealer: str, books: list[Book]) -> int:
        return sum(
            book.rules.amount(book.stats.turnover - self._traded_before[book.symbol], 1)
            for book in books
            if dealer in book.quotes
        )

    def _time_at_best(self, dealer: str, books: list[Book]) -> Decimal | None:
        measures = [self._meter.sums[book.symbol][dealer] for book in books]
        return _percent(sum(own.best for own in measures), PPM * sum(own.best_of for own in measures))


def _percent(part: int, whole: int) -> Decimal | None:
    return Decimal(divide_half_up(part * 10_000, whole)).scaleb(-2) if whole > 0 else None


def attribution_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each dealer's profit for the day, and for each of its kinds of fill, traders and stocks.

    - `by` is `total`, `kind`, `trader` or `stock`, and `group` says which one.
    - `spread_earned` is what the fills gained against the other dealers' midpoint just before each.
    - `markout_1m`, `markout_5m` and `markout_close` are what those shares gained as that midpoint moved, from the fill
      until 1 minute later, 5 minutes later, and the close. For a time that has not come, the latest midpoint counts.
    - `tax` is the tax on sales, and `fee` is the exchange's service fee.
    - `other` is profit that is not from the day's fills, as when an earlier day's trade is cancelled, or a simulated
      dealer traded before the recording began.
    - `amount` is the amount traded, without negotiated trades. `share_pct` is its share of all trading in that stock,
      or in all the dealer's stocks.
    - `best_pct` is the share of trading time at the best price. The bid and the ask each count for half.
    - `worst_symbol` is the stock in which that row did worst.
    """
    opened, entries = archive.open(day)
    replay = _Replay(opened.snapshot)
    for entry in entries:
        if entry.update:
            replay.apply(entry.update)
    replay.finish()
    fills = replay.market.effective_fills()
    for dealer in sorted(replay.market.dealers):
        yield from replay.rows(dealer, fills)
