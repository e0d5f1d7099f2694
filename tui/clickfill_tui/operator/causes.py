"""Working out what moved a stock's average, from its trades and its dealers' quotes.

A trade's part in the move is its quantity times its distance from the previous average, over the day's volume. The
parts add up to the whole move. The words state what happened, and never why anyone did it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.prices import PPM, divide_half_up, format_price
from clickfill_protocol.terms.records import Quote, Side, Trade, canonical_account
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.language.numbers import NOTHING, change
from clickfill_tui.language.spans import Span
from clickfill_tui.language.words import halt_reason, traded_cell
from clickfill_tui.widgets.plot import Point

# By dealer: each quote with the time from which it stood.
QuoteHistory = Mapping[str, Sequence[tuple[int, Quote]]]
# A quote must go this far one way, as a part of the previous average, to be listed; and to be named as the cause.
_RUN_PPM, _FAR_PPM = 50_000, 200_000
_RUNS_LISTED, _ACCOUNTS_LISTED, _NOTICES_LISTED = 3, 3, 2
# An account has its own row from this percentage of the move, and is named as the cause from this.
_LISTED_PERCENT, _MOST_PERCENT = 15, 50
# A volume under this many lots is called thin, and trading by this many accounts wide.
_THIN_LOTS, _WIDE_ACCOUNTS = 3, 10
_QUOTE_MOVES = {
    ("sell", False): Phrase("lowered its bid"),
    ("sell", True): Phrase("raised its bid"),
    ("buy", False): Phrase("lowered its ask"),
    ("buy", True): Phrase("raised its ask"),
}


class Step(NamedTuple):
    """One row of the timeline: who did what between two times, with the shares and their part in the move."""

    start: int
    end: int
    who: str
    what: str
    qty: int | None = None
    effect: Span = ("", "")


class QuoteRun(NamedTuple):
    """A dealer's moving of one side of its quote in one direction."""

    dealer: str
    start: int
    end: int
    before: int
    after: int
    steps: int


def prices_shown(quotes: Sequence[tuple[int, Quote]], side: Side) -> list[Point]:
    """Return each change in the price that a dealer showed to orders on `side`, with 0 while it showed none."""
    points: list[Point] = []
    for at, quote in quotes:
        price = shown.price if (shown := quote.facing(side)) else 0
        if price != (points[-1][1] if points else 0):
            points.append((at, price))
    return points


def quote_runs(dealer: str, points: Sequence[Point], least: int) -> Iterator[QuoteRun]:
    """Yield each move of at least `least` cents. A smaller move back does not end one."""
    prices = [point for point in points if point[1]]

    def run(first: int, last: int) -> QuoteRun:
        before = prices[first][1]
        # Small changes around the starting price, perhaps for hours, are not part of the move.
        turn, sign = first, 1 if prices[last][1] > before else -1
        first = max(n for n in range(first, last) if 2 * abs(prices[n][1] - before) < least)
        # Its own first steps are: they go the same way, at about the same pace.
        pace = (prices[last][0] - prices[first + 1][0]) // max(1, last - first - 1)
        while (
            first > turn
            and sign * (prices[first][1] - prices[first - 1][1]) > 0
            and prices[first + 1][0] - prices[first][0] <= 3 * pace
        ):
            first -= 1
        steps = sum(prices[n][1] != prices[n + 1][1] for n in range(first, last))
        return QuoteRun(dealer, prices[first + 1][0], prices[last][0], prices[first][1], prices[last][1], steps)

    low = high = direction = 0
    for n, (_at, price) in enumerate(prices):
        low, high = n if price < prices[low][1] else low, n if price > prices[high][1] else high
        if direction <= 0 and price - prices[low][1] >= least:
            if direction:
                yield run(high, low)
            direction, high = 1, n
        elif direction >= 0 and prices[high][1] - price >= least:
            if direction:
                yield run(low, high)
            direction, low = -1, n
    if direction:
        yield run(min(low, high), max(low, high))


class Causes:
    """The explanation of one stock's move: a one-line `summary` and a short `timeline`."""

    def __init__(self, market: Market, book: Book, trades: Sequence[Trade], quotes: QuoteHistory) -> None:
        self._market, self._book, self._trades = market, book, trades
        self._base = book.instrument.prev_avg or (trades[0].price if trades else book.reference_price()) or 1
        self._volume, self._move = sum(trade.qty for trade in trades), self._weight(trades)
        rose = self._move > 0 if self._move else (book.reference_price() or 0) >= self._base
        # The investors' side that takes the average the way it went, and the prices that dealers showed to it.
        self.side: Side = "buy" if rose else "sell"
        self.prices = {dealer: prices_shown(own, self.side) for dealer, own in quotes.items()}
        least = max(1, self._base * _RUN_PPM // PPM)
        # The move began after the last trade that was near the previous average, or on the other side of it.
        near = (trade.id for trade in reversed(trades) if (trade.price - self._base) * (1 if rose else -1) < least)
        began_after = next(near, 0)
        self._began_after = began_after if trades and began_after != trades[-1].id else 0
        runs = (run for dealer, points in self.prices.items() for run in quote_runs(dealer, points, least))
        self._runs = sorted(runs, key=lambda run: (-abs(run.after - run.before), run.start))
        by_account: dict[tuple[str | None, str], list[Trade]] = defaultdict(list)
        for trade in trades:
            by_account[_account_of(trade)].append(trade)
        self._accounts = sorted(by_account.values(), key=lambda own: -self._percent(own))

    def summary(self) -> str:
        """Return the main fact about the move, or nothing if the average has not moved."""
        volume = self._book.stats.volume
        # A sandbox's recording starts after the open, and so may lack most of a stock's trades.
        if not self._move or 2 * self._volume < volume:
            return ""
        if volume < _THIN_LOTS * self._book.rules.lot:
            thin = _("only {n:,} [share|shares] traded", n=volume)
            lead = self._leading_run()
            return _("{first}; {then}", first=lead, then=thin) if lead else thin
        largest = self._accounts[0]
        percent = min(100, self._percent(largest))
        if percent >= _MOST_PERCENT:
            if largest[0].account:
                most = Phrase("one account, {who}, made {percent}% of the move")
            else:
                most = Phrase("the clients of {who} made {percent}% of the move")
            return self._leading_run() or _(most, who=_investor(largest[0]), percent=percent)
        during = [trade for trade in self._trades if trade.id > self._began_after]
        own_side = [trade for trade in during if trade.side == self.side] or during
        who = _parties(own_side)
        if len(set(map(_account_of, own_side))) >= _WIDE_ACCOUNTS:
            wide = Phrase("wide buying by {who}") if self.side == "buy" else Phrase("wide selling by {who}")
            who = _(wide, who=who)
        return _("{who}; the largest made {percent}%", who=who, percent=percent)

    def timeline(self) -> list[Step]:
        """Return what moved the average, in order of time, and then any halt."""
        book = self._book
        notices = [notice for notice in self._market.notices if notice.symbol == book.symbol][-_NOTICES_LISTED:]
        steps = [Step(notice.at, notice.at, _("Notice"), notice.text) for notice in notices]
        steps += [*self._quote_steps(), *self._trade_steps()]
        for halt in book.halts.values():
            if halt.at >= self._market.opens_at:
                steps.append(Step(halt.at, halt.at, _("HALTED"), halt_reason(halt, book)))
        return sorted(steps, key=lambda step: step.start)

    def _weight(self, trades: Sequence[Trade]) -> int:
        return sum(trade.qty * (trade.price - self._base) for trade in trades)

    def _percent(self, trades: Sequence[Trade]) -> int:
        """Return these trades' percentage of the whole move."""
        sign = -1 if self._move < 0 else 1
        return divide_half_up(100 * sign * self._weight(trades), abs(self._move)) if self._move else 0

    def _traded_during(self, run: QuoteRun) -> int:
        return sum(trade.qty for trade in self._trades if run.start <= trade.at < run.end)

    def _dealer(self, firm: str) -> str:
        return self._market.dealers[firm].name if firm in self._market.dealers else firm

    def _leading_run(self) -> str:
        """Return the words for a dealer's taking its quote far, the way the average went, with no trade meanwhile."""
        for run in self._runs:
            rose, far = run.after > run.before, abs(run.after - run.before) * PPM >= _FAR_PPM * self._base
            if far and rose == (self.side == "buy") and run.end <= self._trades[-1].at and not self._traded_during(run):
                moved, size = _(_QUOTE_MOVES[self.side, rose]), change(run.after, run.before)[0].lstrip("+-")
                return _("{who} {moved} {size} with no trade", who=self._dealer(run.dealer), moved=moved, size=size)
        return ""

    def _quote_steps(self) -> Iterator[Step]:
        for run in self._runs[:_RUNS_LISTED]:
            what = _(
                "{moved} from {before} to {after} in {n} [step|steps]",
                moved=_(_QUOTE_MOVES[self.side, run.after > run.before]),
                before=format_price(run.before),
                after=format_price(run.after),
                n=run.steps,
            )
            what = what if self._traded_during(run) else _("{what}, with no trade", what=what)
            yield Step(run.start, run.end, self._dealer(run.dealer), what)
        # A dealer that showed nothing is why the last trade met another's price.
        for dealer, points in self.prices.items() if self._trades else ():
            last = self._trades[-1]
            shown = [point for point in points if point[0] <= last.at]
            if dealer != last.dealer and len(shown) > 1 and not shown[-1][1]:
                gone = (
                    Phrase("showed no ask after {price}")
                    if self.side == "buy"
                    else Phrase("showed no bid after {price}")
                )
                yield Step(shown[-1][0], shown[-1][0], self._dealer(dealer), _(gone, price=format_price(shown[-2][1])))

    def _trade_steps(self) -> Iterator[Step]:
        listed = [own for own in self._accounts[:_ACCOUNTS_LISTED] if self._percent(own) >= _LISTED_PERCENT]
        others = sorted((trade for own in self._accounts[len(listed) :] for trade in own), key=lambda trade: trade.id)
        if earlier := [trade for trade in others if trade.id <= self._began_after]:
            what = _("made {n} [trade|trades] before the move", n=len(earlier))
            yield self._trade_step(earlier)._replace(what=what)
        for group in (*listed, others[len(earlier) :]):
            for side in ("buy", "sell"):
                if trades := [trade for trade in group if trade.side == side]:
                    yield self._trade_step(trades)

    def _trade_step(self, trades: Sequence[Trade]) -> Step:
        first, last = trades[0], trades[-1]
        prices = {"traded": traded_cell(first.side)[0], "first": format_price(first.price)}
        if len(trades) == 1:
            what = _("{traded} at {first}, with {dealer}", dealer=self._dealer(first.dealer or ""), **prices)
        else:
            what = _(
                "{traded} {n} times, from {first} to {last}", n=len(trades), last=format_price(last.price), **prices
            )
        unmoved = self._base * self._volume
        effect = change(unmoved + self._weight(trades), unmoved) if self._book.instrument.prev_avg else NOTHING
        return Step(first.at, last.at, _parties(trades), what, sum(trade.qty for trade in trades), effect)


def _account_of(trade: Trade) -> tuple[str | None, str]:
    return trade.broker, canonical_account(trade.account)


def _investor(trade: Trade) -> str:
    return f"{trade.broker or ''} {trade.account or ''}".strip()


def _parties(trades: Sequence[Trade]) -> str:
    """Return the one investor who made these trades, or else how many accounts and brokers did."""
    accounts, brokers = set(map(_account_of, trades)), len({trade.broker for trade in trades})
    if len(accounts) == 1:
        return _investor(trades[0])
    if not any(account for _broker, account in accounts):
        return _("{n} brokers' clients", n=brokers)
    return _("{n} accounts at {brokers} [broker|brokers]", n=len(accounts), brokers=brokers)
