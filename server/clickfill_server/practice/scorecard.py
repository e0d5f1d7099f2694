"""Keeping score of one dealer, from the events alone."""

from bisect import bisect
from collections import Counter
from functools import lru_cache
from statistics import median_low

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.plans import edge
from clickfill_protocol.terms.events import (
    Breached,
    ClockSet,
    ClockStopped,
    CorrectionMade,
    Halted,
    OrderAccepted,
    OrderGone,
    OrderResting,
    Quoted,
    Traded,
)
from clickfill_protocol.terms.prices import PPM, divide_half_up
from clickfill_protocol.terms.records import SIDES, ClockKind, QuoteSide, Trade
from clickfill_protocol.terms.scores import CostlyMoment, Debrief, Score
from clickfill_protocol.terms.times import MINUTE
from clickfill_protocol.wire.messages import Update

# A tenth of the exchange's smallest fine: enough that cutting a corner never pays in a short session.
BREACH_PENALTY = 5_000_00
_CHART_POINTS = 600
# (time, midpoint, the dealer's bid, its ask)
_Point = tuple[int, int, int, int]


class Scorecard:
    def __init__(self, market: Market, dealer: str) -> None:
        self._market, self.dealer = market, dealer
        self._books = {book.symbol: book for book in market.books_of(dealer)}
        self._paths: dict[str, list[_Point]] = {symbol: [] for symbol in self._books}
        # By stock: since when it has been as it is, and which of "open", "quoted" and "best" that is.
        self._states: dict[str, tuple[int, tuple[str, ...]]] = {}
        self._time: Counter[str] = Counter()
        self._started: dict[tuple[str, ClockKind], int] = {}
        self._arrived: dict[int | None, int] = {}
        self.reactions: dict[str, list[int]] = {"requote": [], "duty": [], "click": []}
        self.fills: list[Trade] = []
        self.lowest_position = min((book.positions[dealer].shares for book in self._books.values()), default=0)
        # The stocks that were not whole when last they could trade.
        self.unquoted: set[str] = set()
        self.ended: int | None = None
        # By trade: the midpoint just before it.
        self._mids: dict[int, int] = {}
        self._breaches: list[CostlyMoment] = []
        for book in self._books.values():
            self._look(book)

    def see(self, update: Update) -> None:
        touched: set[str] = set()
        for event in update.events:
            match event:
                # A negotiated trade is only the dealer's word, so it earns nothing.
                case Traded(trade) if trade.dealer == self.dealer and not trade.deal:
                    self._fill(trade)
                case CorrectionMade(done) if done.status == "done":
                    self.fills = [now for t in self.fills if (now := done.after if t.id == done.before.id else t)]
                case Traded() | OrderAccepted():
                    pass
                case OrderGone(order):
                    self._arrived.pop(order.id, None)
                case OrderResting(order):
                    if order.symbol in self._books:
                        self._arrived[order.id] = order.at
                case ClockSet(clock):
                    if clock.dealer == self.dealer:
                        self._started.setdefault((clock.symbol, clock.kind), update.at)
                        touched.add(clock.symbol)
                case ClockStopped(symbol, dealer, kind):
                    if dealer == self.dealer:
                        self._clock_stopped(symbol, kind, update)
                        touched.add(symbol)
                case Breached(breach):
                    if breach.dealer == self.dealer:
                        self._breaches.append(CostlyMoment(breach.at, breach.symbol, BREACH_PENALTY, breach.kind))
                        if breach.kind == "spread_duty":
                            self._started.pop((breach.symbol, "duty"), None)
                case Quoted(symbol):
                    touched.add(symbol)
                case Halted(halt) if halt.symbol:
                    touched.add(halt.symbol)
                case _:
                    touched.update(self._books)
                    self.ended = self.ended or (update.at if self._market.phase == "closed" else None)
        for symbol in touched & self._books.keys():
            self._look(self._books[symbol])

    def _fill(self, trade: Trade) -> None:
        self.fills.append(trade)
        self._mids[trade.id] = self._mid(trade.symbol, trade.at) or trade.price
        self.lowest_position = min(self.lowest_position, self._books[trade.symbol].positions[self.dealer].shares)
        if trade.how == "click" and trade.order in self._arrived:
            self.reactions["click"].append(trade.at - self._arrived[trade.order])

    def _clock_stopped(self, symbol: str, kind: ClockKind, update: Update) -> None:
        """It counts as the dealer's doing only if its own quote or fill stopped it."""
        started = self._started.pop((symbol, kind), None)
        if kind == "duty":
            own = any(isinstance(e, Traded) and e.trade.dealer == self.dealer for e in update.events)
            # The server's own fill at a deadline comes with the breach.
            own = own and not any(isinstance(event, Breached) for event in update.events)
        else:
            own = not self._market.halt_of(self._books[symbol])
        if started is not None and own:
            self.reactions[kind].append(update.at - started)

    def _look(self, book: Book) -> None:
        now, mine = self._market.at, book.quotes[self.dealer]
        since, states = self._states.get(book.symbol, (now, ()))
        self._time.update(dict.fromkeys(states, now - since))
        if self._market.phase != "open" or self._market.halt_of(book):
            self._states[book.symbol] = (now, ())
            self.unquoted -= {book.symbol} if self._market.halt_of(book) else set()
            return
        whole = (self.dealer, "requote") not in book.clocks
        sides = _ranked(book, self._market.seq)
        best = any(
            side and side.price == ranked[0][1].price for side, ranked in zip((mine.bid, mine.ask), sides, strict=True)
        )
        self._states[book.symbol] = (now, ("open", *["quoted"] * whole, *["best"] * best))
        (self.unquoted.discard if whole else self.unquoted.add)(book.symbol)
        # The rivals' midpoint, so that a dealer cannot mark its own position up.
        bid, ask = (next((shown.price for firm, shown in ranked if firm != self.dealer), 0) for ranked in sides)
        if mid := divide_half_up(bid + ask, 2) if bid and ask else book.reference_price(without=self.dealer):
            point = (now, mid, mine.bid.price if mine.bid else 0, mine.ask.price if mine.ask else 0)
            path = self._paths[book.symbol]
            if not path or path[-1][1:] != point[1:]:
                path.append(point)

    def _mid(self, symbol: str, at: int) -> int | None:
        path = self._paths[symbol]
        return path[max(0, bisect(path, at, key=lambda point: point[0]) - 1)][1] if path else None

    def _gain(self, trade: Trade, worth: int) -> int:
        return self._books[trade.symbol].rules.amount(edge(worth, trade.side, trade.price), trade.qty)

    def score(self) -> Score:
        for book in self._books.values():
            self._look(book)
        gross = sum(self._gain(trade, self._mid(trade.symbol, self._market.at) or trade.price) for trade in self.fills)
        spread_earned = sum(self._gain(trade, self._mids[trade.id]) for trade in self.fills)
        held = [book.positions[self.dealer] for book in self._books.values()]
        charges = sum(p.tax for p in held) + self._market.rules.service_fee(sum(p.turnover for p in held))
        quoted, at_best = (self._time[state] * PPM // max(1, self._time["open"]) for state in ("quoted", "best"))
        requote_ms, duty_ms, click_ms = (median_low(t) // 1000 if t else None for t in self.reactions.values())
        return Score(
            self.dealer,
            spread_earned,
            gross - spread_earned,
            charges,
            len(self._breaches),
            gross - charges - BREACH_PENALTY * len(self._breaches),
            quoted,
            at_best,
            len(self.reactions["duty"]),
            sum(moment.breach == "spread_duty" for moment in self._breaches),
            requote_ms,
            duty_ms,
            click_ms,
        )

    def debrief(self, benchmark: Score) -> Debrief:
        score, costs, sizes = self.score(), Counter[CostlyMoment](), Counter[CostlyMoment]()
        for trade in self.fills:
            # One command's fills at one price are one moment, judged by where the market was a minute on.
            key = CostlyMoment(trade.at, trade.symbol, 0, side=trade.side, price=trade.price)
            costs[key] -= self._gain(trade, self._mid(trade.symbol, trade.at + MINUTE) or trade.price)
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


@lru_cache(maxsize=16)
def _ranked(book: Book, _seq: int) -> list[list[tuple[str, QuoteSide]]]:
    """The bids, then the asks, best first: worked out once for a whole class's cards."""
    return [book.facing(side) for side in SIDES]
