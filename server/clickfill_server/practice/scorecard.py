"""Keeping one dealer's score, from the market's events and the stocks' fair values.

Real profit over a short session is mostly luck. The score counts what each fill gained against the fair value a few
minutes later, less tax and fees, a charge for the inventory carried, and a penalty for each breach.
"""

from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Mapping
from statistics import median_low

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.plans import edge
from clickfill_protocol.terms.events import (
    Breached,
    ClockSet,
    ClockStopped,
    CorrectionMade,
    Event,
    Halted,
    OrderAccepted,
    OrderGone,
    OrderResting,
    Quoted,
    Traded,
)
from clickfill_protocol.terms.prices import PPM, divide_half_up
from clickfill_protocol.terms.records import ClockKind, Trade
from clickfill_protocol.terms.scores import CostlyMoment, Debrief, Score
from clickfill_protocol.terms.times import MINUTE, SECOND
from clickfill_protocol.wire.messages import Update
from clickfill_server.practice.sandbox.fair_value import HORIZON, TRADING_DAY, TYPICAL_VOLATILITY_PPM, FairValue

# A tenth of the exchange's smallest fine: enough that breaking a rule never pays in a short session.
BREACH_PENALTY = 5_000_00
_CHART_POINTS = 600
# The dealer's own requotes add at most one point to a chart in this time, which bounds its memory.
_CHART_STEP = 10 * SECOND
# (time, midpoint, the dealer's bid, its ask)
_Point = tuple[int, int, int, int]


class Scorecard:
    """One dealer's score. A stock with no entry in `values` is scored against the rivals' midpoint."""

    def __init__(self, market: Market, dealer: str, values: Mapping[str, FairValue] | None = None) -> None:
        self._market, self.dealer, self._values = market, dealer, values or {}
        # A class of an earlier release has no fair value from the open. It keeps its midpoint, and so its results.
        self._is_old_class = values is not None and not any(
            fair.is_known(market.opens_at + 1) for fair in values.values()
        )
        self._books = {book.symbol: book for book in market.books_of(dealer)}
        self._paths: dict[str, list[_Point]] = {symbol: [] for symbol in self._books}
        # By stock: when it was last observed, and whether it was then open, fully quoted and at the best price.
        self._states: dict[str, tuple[int, bool, bool, bool]] = {}
        # The total time in each of those states, over all stocks.
        self._open_time = self._quoted_time = self._best_time = 0
        self._started: dict[tuple[str, ClockKind], int] = {}
        self._arrived: dict[int | None, int] = {}
        self.reactions: dict[str, list[int]] = {"requote": [], "duty": [], "click": []}
        # As corrected, and as they were made.
        self.fills: list[Trade] = []
        self._made: list[Trade] = []
        self.lowest_position = min((book.positions[dealer].shares for book in self._books.values()), default=0)
        # The stocks that were not fully quoted when they could last trade.
        self.unquoted: set[str] = set()
        self.ended: int | None = None
        # By trade: the midpoint just before it.
        self._mids: dict[int, int] = {}
        self._breaches: list[CostlyMoment] = []
        for book in self._books.values():
            self._observe_book(book)

    def see(self, update: Update) -> None:
        if len(update.events) == 1 and type(only := update.events[0]) is Quoted:
            # A fast path for a single quote, which is by far the commonest update.
            if book := self._books.get(only.symbol):
                self._observe_book(book, rivals_moved=only.dealer != self.dealer)
            return
        touched: set[str] = set()
        for event in update.events:
            # The commonest come first, and by type, which is quicker than a pattern.
            if type(event) is Quoted:
                touched.add(event.symbol)
            elif type(event) is OrderResting:
                if event.order.symbol in self._books:
                    self._arrived[event.order.id] = event.order.at
            elif type(event) is OrderGone:
                self._arrived.pop(event.order.id, None)
            elif type(event) is Traded:
                # A negotiated trade is only the dealer's word, so it earns nothing.
                if event.trade.dealer == self.dealer and not event.trade.deal:
                    self._fill(event.trade)
            elif type(event) is not OrderAccepted:
                touched.update(self._see_rare(event, update))
        for symbol in touched:
            if book := self._books.get(symbol):
                self._observe_book(book)

    def _see_rare(self, event: Event, update: Update) -> Iterable[str]:
        """Take note of an event, and return the stocks whose state it may have changed."""
        match event:
            case CorrectionMade(done) if done.status == "done":
                self.fills = [now for t in self.fills if (now := done.after if t.id == done.before.id else t)]
            case ClockSet(clock):
                if clock.dealer == self.dealer:
                    # A duty that is filled late was missed, and is not met as well.
                    if not (clock.missed and clock.kind == "duty"):
                        self._started.setdefault((clock.symbol, clock.kind), update.at)
                    return [clock.symbol]
            case ClockStopped(symbol, dealer, kind):
                if dealer == self.dealer:
                    self._clock_stopped(symbol, kind, update)
                    return [symbol]
            case Breached(breach):
                if breach.dealer == self.dealer:
                    self._breaches.append(CostlyMoment(breach.at, breach.symbol, BREACH_PENALTY, breach.kind))
                    if breach.kind == "spread_duty":
                        self._started.pop((breach.symbol, "duty"), None)
            case Halted(halt) if halt.symbol:
                return [halt.symbol]
            case _:
                self.ended = self.ended or (update.at if self._market.phase == "closed" else None)
                return self._books
        return ()

    def _fill(self, trade: Trade) -> None:
        self.fills.append(trade)
        self._made.append(trade)
        self._mids[trade.id] = self.mid(trade.symbol, trade.at) or trade.price
        self.lowest_position = min(self.lowest_position, self._books[trade.symbol].positions[self.dealer].shares)
        if trade.how == "click" and trade.order in self._arrived:
            self.reactions["click"].append(trade.at - self._arrived[trade.order])

    def _clock_stopped(self, symbol: str, kind: ClockKind, update: Update) -> None:
        """Record the dealer's reaction time, if its own command stopped the clock."""
        started = self._started.pop((symbol, kind), None)
        if kind == "duty":
            # A fill against its standing quote is the investor's doing.
            own = any(isinstance(e, Traded) and e.trade.dealer == self.dealer for e in update.events)
            own = own and not any(isinstance(event, OrderAccepted) for event in update.events)
            # The server's own fill at a deadline comes with the breach.
            own = own and not any(isinstance(event, Breached) for event in update.events)
        else:
            own = not self._market.halt_of(self._books[symbol])
        if started is not None and own:
            self.reactions[kind].append(update.at - started)

    def _observe_book(self, book: Book, *, rivals_moved: bool = True) -> None:
        """Add up the time since this stock was last observed, and note its state from now on."""
        market, symbol, mine = self._market, book.symbol, book.quotes[self.dealer]
        now = market.at
        since, was_open, was_whole, was_best = self._states.get(symbol) or (now, False, False, False)
        if was_open:
            self._open_time += now - since
            self._quoted_time += (now - since) * was_whole
            self._best_time += (now - since) * was_best
        if market.phase != "open" or book.halts or market.halt:
            self._states[symbol] = (now, False, False, False)
            self.unquoted -= {symbol} if market.halt_of(book) else set()
            return
        whole, (best_bid, best_ask, _, _) = (self.dealer, "requote") not in book.clocks, book.front()
        bid, ask = mine.bid.price if mine.bid else 0, mine.ask.price if mine.ask else 0
        best = bool((best_bid and bid == best_bid.price) or (best_ask and ask == best_ask.price))
        self._states[symbol] = (now, True, whole, best)
        (self.unquoted.discard if whole else self.unquoted.add)(symbol)
        path = self._paths[symbol]
        # The rivals' midpoint, so that a dealer cannot mark its own position up.
        if mid := self._rivals_mid(book) if rivals_moved or not path else path[-1][1]:
            if not path or mid != path[-1][1] or (now >= path[-1][0] + _CHART_STEP and (bid, ask) != path[-1][2:]):
                path.append((now, mid, bid, ask))
            elif (bid, ask) != path[-1][2:]:
                path[-1] = (path[-1][0], mid, bid, ask)

    def _rivals_mid(self, book: Book) -> int | None:
        best_bid, best_ask, bidder, asker = book.front()
        # In a class, this saves all but two cards from going through every quote.
        if best_bid and best_ask and self.dealer != bidder and self.dealer != asker:
            return divide_half_up(best_bid.price + best_ask.price, 2)
        return book.reference_price(without=self.dealer) if self._is_old_class else book.value_for(self.dealer)

    def mid(self, symbol: str, at: int) -> int | None:
        """Return the rivals' midpoint at a time, or the last that there was."""
        path = self._paths[symbol]
        return path[max(0, bisect(path, at, key=lambda point: point[0]) - 1)][1] if path else None

    def markout(self, after: int) -> int:
        """Return what the fills gained against the rivals' midpoint, this long after each."""
        return sum(self._gain(trade, self.mid(trade.symbol, trade.at + after) or trade.price) for trade in self.fills)

    def _edge(self, known_until: int) -> int:
        """Return what the fills gained against the fair value after the horizon. A correction can only lower it."""
        total, standing = 0, {trade.id: trade for trade in self.fills}
        for trade in self._made:
            then, fair = min(trade.at + HORIZON, known_until), self._values.get(trade.symbol)
            worth = fair.at(then) if fair and fair.is_known(then) else self.mid(trade.symbol, then) or trade.price
            now = standing.get(trade.id)
            total += min(self._gain(trade, worth), self._gain(now, worth) if now else 0)
        return total

    def _risk(self, until: int) -> int:
        """Return the charge for inventory: half a day's standard deviation of its value, for each day that it is held.

        Shares bought and still held are also charged the tax on selling them, or buying would score above selling.
        """
        charge, held = 0, dict[str, tuple[int, Trade]]()

        def since(shares: int, last: Trade, now: int) -> int:
            fair, value = self._values.get(last.symbol), self._books[last.symbol].rules.amount(last.price, abs(shares))
            return value * (fair.volatility_ppm if fair else TYPICAL_VOLATILITY_PPM) * (now - last.at)

        for trade in self.fills:
            shares, last = held.get(trade.symbol, (0, trade))
            charge += since(shares, last, trade.at)
            held[trade.symbol] = (shares + (trade.qty if trade.side == "sell" else -trade.qty), trade)
        charge = (charge + sum(since(shares, last, until) for shares, last in held.values())) // (2 * PPM * TRADING_DAY)
        for shares, last in held.values():
            rules = self._books[last.symbol].rules
            charge += rules.tax(rules.amount(last.price, max(0, shares)))
        return charge

    def _gain(self, trade: Trade, worth: int) -> int:
        return self._books[trade.symbol].rules.amount(edge(worth, trade.side, trade.price), trade.qty)

    def score(self, *, final: bool = False) -> Score:
        """Return the score so far. Until the session has ended or is `final`, it uses no value from the future."""
        for book in self._books.values():
            self._observe_book(book)
        worth = {
            symbol: self.mid(symbol, self._market.at) if self._is_old_class else book.value_for(self.dealer)
            for symbol, book in self._books.items()
        }
        gross = sum(self._gain(trade, worth[trade.symbol] or trade.price) for trade in self.fills)
        spread_earned = sum(self._gain(trade, self._mids[trade.id]) for trade in self.fills)
        held = [book.positions[self.dealer] for book in self._books.values()]
        charges = sum(p.tax for p in held) + self._market.rules.service_fee(sum(p.turnover for p in held))
        quoted, at_best = (time * PPM // max(1, self._open_time) for time in (self._quoted_time, self._best_time))
        requote_ms, duty_ms, click_ms = (median_low(t) // 1000 if t else None for t in self.reactions.values())
        now, penalties = self.ended or self._market.at, BREACH_PENALTY * len(self._breaches)
        gains, risk = self._edge(now + HORIZON if final or self.ended else now), self._risk(now)
        return Score(
            self.dealer,
            spread_earned,
            gross - spread_earned,
            charges,
            len(self._breaches),
            gross - charges - penalties,
            quoted,
            at_best,
            len(self.reactions["duty"]),
            sum(moment.breach == "spread_duty" for moment in self._breaches),
            requote_ms,
            duty_ms,
            click_ms,
            gains - charges - risk - penalties,
            gains,
            risk,
        )

    def debrief(self, benchmark: Score) -> Debrief:
        score, costs, sizes = self.score(), Counter[CostlyMoment](), Counter[CostlyMoment]()
        for trade in self.fills:
            # One command's fills at one price are one moment, judged by where the market was a minute on.
            key = CostlyMoment(trade.at, trade.symbol, 0, side=trade.side, price=trade.price)
            costs[key] -= self._gain(trade, self.mid(trade.symbol, trade.at + MINUTE) or trade.price)
            sizes[key] += trade.qty
        losses = [
            CostlyMoment(m.at, m.symbol, cost, None, m.side, m.price, sizes[m]) for m, cost in costs.items() if cost > 0
        ]
        moments = sorted([*self._breaches, *losses], key=lambda moment: -moment.cost)[:3]
        busiest = Counter(trade.symbol for trade in self.fills).most_common(1) or [(next(iter(self._books)), 0)]
        symbol = moments[0].symbol if moments else busiest[0][0]
        path = self._paths[symbol]
        shown = (
            [*path[:: 1 + len(path) // _CHART_POINTS], (self.ended or self._market.at, *path[-1][1:])] if path else []
        )
        fills = tuple((trade.at, trade.price, trade.side) for trade in self.fills if trade.symbol == symbol)
        return Debrief(score, benchmark, tuple(moments), symbol, tuple(shown), fills)
