"""A day's market, changed only by events. The server's state and a client's copy both use this class."""

from bisect import bisect_left
from collections import deque
from collections.abc import Mapping
from typing import assert_never

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.trade_log import TradeLog
from clickfill_protocol.terms.alerts import AlertClosed
from clickfill_protocol.terms.attention import (
    AmplitudeMet,
    Announced,
    Disposed,
    DispositionExtended,
    DispositionLifted,
    attention_after,
)
from clickfill_protocol.terms.books import Adjusted, BookkeepingEvent, Recounted
from clickfill_protocol.terms.clients import ClientsEvent
from clickfill_protocol.terms.events import (
    Approved,
    Breached,
    ClockSet,
    ClockStopped,
    CorrectionMade,
    Defaulted,
    ErrorHeld,
    Event,
    Excused,
    Exempted,
    Halted,
    Interrupted,
    NavSet,
    Noticed,
    OrderAccepted,
    OrderGone,
    OrderResting,
    Penalised,
    PhaseChanged,
    PositionSet,
    Quoted,
    QuotedBy,
    RareEvent,
    Restated,
    RestockSet,
    Restored,
    Resumed,
    Resynced,
    SafetySet,
    Traded,
)
from clickfill_protocol.terms.post_trade import PostTrade
from clickfill_protocol.terms.records import Broker, Halt, Order, Trade
from clickfill_protocol.terms.register import Registered, bars_on, with_entry
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.sanctions import Bar
from clickfill_protocol.terms.team import NO_TEAM, Assigned, Claimed, ClaimsEnded, PresenceSet, Team, team_after
from clickfill_protocol.terms.times import IDS_PER_DAY, day_prefix, market_time
from clickfill_protocol.wire.messages import Snapshot, Update

_NOTICES_KEPT = 50


def _apply_bookkeeping(after: PostTrade, books: Mapping[str, Book], event: BookkeepingEvent) -> None:
    """Apply an adjustment to a holding, or a recount of a dealer's trades."""
    if isinstance(event, Recounted):
        after.trades[event.quarter] = after.trades.get(event.quarter, {}) | {event.dealer: event.trades}
        return
    new, kept = event.adjustment, after.bookkeeping
    if new.number >= kept.next_number(new.symbol, new.dealer):
        adjustments = kept.adjustments + (new,)  # noqa: RUF005 (it is several times quicker)
    else:
        place = (new.symbol, new.dealer, new.number)
        adjustments = tuple(new if (old.symbol, old.dealer, old.number) == place else old for old in kept.adjustments)
    shelved = kept.shelved
    if new.symbol in books:
        books[new.symbol].positions[new.dealer] = event.position
    elif stock := shelved.get(new.symbol):
        shelved = shelved | {new.symbol: replace(stock, positions=stock.positions | {new.dealer: event.position})}
    after.bookkeeping = replace(kept, adjustments=adjustments, shelved=shelved)


class Market:
    """One trading day's state: `books` by symbol, resting `orders` by id, the firm's `fills`, and the `phase`.

    A script should only read the market, since the client keeps it up to date.
    """

    def __init__(self, snapshot: Snapshot, firm: str | None = None, fills: TradeLog | None = None) -> None:
        """Start from a snapshot. `fills` will keep the trades of `firm`, or every trade if there is no firm."""
        self._firm = firm
        # Each `Book`, by symbol.
        self.books: dict[str, Book] = {}
        self.load(snapshot, fills)

    def load(self, snapshot: Snapshot, fills: TradeLog | None = None) -> None:
        """Start again from a snapshot, with `fills` in place of its own.

        Existing `Book` objects are updated in place.
        """
        self.seq = snapshot.seq
        # The market time of the latest update or heartbeat.
        self.at = snapshot.at
        self.date = snapshot.date
        self.phase = snapshot.phase
        # Closed without having opened. Only a market that has followed its day from the start can tell.
        self.cancelled = snapshot.phase == "closed" and not snapshot.seq
        # The rules for stocks.
        self.rules = snapshot.rules
        self.opens_at = market_time(self.date, self.rules.open)
        self.halt = snapshot.halt
        # Each `Dealer`, by its firm's code.
        self.dealers = {dealer.firm: dealer for dealer in snapshot.dealers}
        self.brokers = {broker.firm: broker for broker in snapshot.brokers}
        self.teams = dict(snapshot.teams)
        self._kinds = {kind: rules.from_wire() for kind, rules in snapshot.kinds.items()}
        # What outlasts the day, such as corrections and the exchange's register.
        self.after = snapshot.after.copy()
        held, self.books = self.books, {}
        for state in snapshot.books:
            rules = self._kinds.get(state.instrument.kind, self.rules)
            if book := held.get(state.instrument.symbol):
                book.load(state, rules)
            self.books[state.instrument.symbol] = book or Book(state, rules)
        # Each resting `Order`, by id.
        self.orders = {order.id: order for state in snapshot.books for order in state.orders}
        # A read-only sequence of each `Trade` that the firm made today, before any correction.
        self.fills: list[Trade] | TradeLog = list(snapshot.fills) if fills is None else fills
        # Each `Breach` by the firm today.
        self.breaches = list(snapshot.breaches)
        self.notices = deque(snapshot.notices, _NOTICES_KEPT)
        if any(isinstance(entry, Bar) for entry in self.after.register):
            self._mark_bars()

    def snapshot(self, *, fills: bool = True) -> Snapshot:
        return Snapshot(
            self.seq,
            self.at,
            self.date,
            self.phase,
            self.rules,
            tuple(self.dealers.values()),
            tuple(book.state() for book in self.books.values()),
            self.halt,
            tuple(self.fills) if fills else (),
            tuple(self.breaches),
            tuple(self.notices),
            tuple(self.brokers.values()),
            {kind: rules.for_wire() for kind, rules in self._kinds.items()},
            self.after.copy(),
            dict(self.teams),
        )

    def effective_fills(self, symbol: str | None = None) -> list[Trade]:
        """Return `fills`, or those in one instrument, as corrected and without those cancelled."""
        corrected = self.after.corrected()
        fills = self.fills if symbol is None else [trade for trade in self.fills if trade.symbol == symbol]
        return [now for trade in fills if (now := corrected.get(trade.id, trade))]

    def fill(self, number: int) -> Trade | None:
        """Return one of `fills`, by its id or its number today."""
        wanted = number if number >= IDS_PER_DAY else day_prefix(self.date) + number
        place = bisect_left(self.fills, wanted, key=lambda trade: trade.id)
        return next((trade for trade in self.fills[place : place + 1] if trade.id == wanted), None)

    def rules_of(self, symbol: str) -> Rulebook:
        """Return the rulebook for an instrument's kind, even if the instrument is off the board."""
        if symbol in self.books:
            return self.books[symbol].rules
        shelved = self.after.bookkeeping.shelved.get(symbol)
        return self._kinds.get(shelved.instrument.kind, self.rules) if shelved else self.rules

    def books_of(self, dealer: str) -> list[Book]:
        """Return the books of the instruments in which this firm is a dealer."""
        return [book for book in self.books.values() if dealer in book.quotes]

    def team_of(self, dealer: str) -> Team:
        """Return a dealer firm's assignments and claims. The record is replaced whenever they change."""
        return self.teams.get(dealer, NO_TEAM)

    def halt_of(self, book: Book) -> Halt | None:
        """Return the halt that stops this instrument from trading, if any: its own first, then the market's."""
        return next(iter(book.halts.values())) if book.halts else self.halt

    def duty_ratio_ppm(self, dealer: str) -> int:
        """Return how far a buy must exceed a sell before this dealer must fill both."""
        own = self.dealers[dealer].duty_ratio_ppm
        return self.rules.duty_ratio_ppm if own is None else own

    def commission(self, broker: str, book: Book, amount: int, *more: int) -> int:
        """Return the commission on one order whose fills have these amounts. The minimum applies to their total."""
        own = self.brokers.get(broker) or Broker(broker)
        if not more:
            return book.rules.commission(amount, own.commission_ppm, own.min_commission)
        by_rate = sum(book.rules.commission(fill, own.commission_ppm, 0) for fill in (amount, *more))
        return max(by_rate, book.rules.commission(0, own.commission_ppm, own.min_commission))

    def apply(self, update: Update) -> None:
        self.seq, self.at = update.seq, update.at
        for event in update.events:
            self.apply_event(event)
        self.sample_averages(update)

    def sample_averages(self, update: Update) -> None:
        """Update `avg_range` after an update's events are applied. An update's fills are all in one book."""
        for event in update.events:
            if type(event) is Traded:
                self.books[event.trade.symbol].sample_average()
                return

    def rest(self, order: Order) -> None:
        """Put an order in its book, in place of any with the same id."""
        book = self.books[order.symbol]
        book.revision += 1
        queue = book.buys if order.side == "buy" else book.sells
        if order.id in self.orders:
            queue.remove(self.orders[order.id])
        queue.add(order)
        self.orders[order.id] = order

    def remove(self, order: Order) -> None:
        book = self.books[order.symbol]
        book.revision += 1
        (book.buys if order.side == "buy" else book.sells).remove(self.orders.pop(order.id))

    def record(self, trade: Trade) -> None:
        self.books[trade.symbol].record(trade)
        if self._firm is None or self._firm in (trade.dealer, trade.broker):
            self.fills.append(trade)

    def apply_event(self, event: Event) -> None:
        # The commonest come first, and by type, which is quicker than a pattern.
        if type(event) is Quoted:
            self.books[event.symbol].post(event.dealer, event.quote)
        elif type(event) is OrderResting:
            self.rest(event.order)
        elif type(event) is Traded:
            self.record(event.trade)
        elif type(event) is OrderGone:
            self.remove(event.order)
        elif type(event) is not OrderAccepted:
            self._apply_rare(event)

    def _mark_bars(self) -> None:
        for book in self.books.values():
            book.barred = bars_on(self.after.register, book.symbol)
            book.revision += 1

    def _apply_rare(self, event: RareEvent) -> None:
        match event:
            case ClockSet(clock):
                self.books[clock.symbol].clocks[clock.dealer, clock.kind] = clock
            case ClockStopped():
                del self.books[event.symbol].clocks[event.dealer, event.kind]
            case Breached(breach):
                self.breaches.append(breach)
            case Halted(halt):
                if halt.symbol is None:
                    self.halt = halt
                else:
                    self.books[halt.symbol].set_halt(halt.kind, halt)
            case Resumed():
                if event.symbol is None:
                    self.halt = None
                else:
                    self.books[event.symbol].set_halt(event.kind, None)
            case Exempted():
                book = self.books[event.symbol]
                book.list_as(replace(book.instrument, halt_exempt=True))
            case SafetySet(dealer, safety):
                self.dealers[dealer] = replace(self.dealers[dealer], safety=safety)
            case QuotedBy():
                self.books[event.symbol].quoted_by[event.dealer] = event.traders
            case Assigned() | Claimed() | ClaimsEnded() | PresenceSet():
                self.teams[event.dealer] = team_after(self.team_of(event.dealer), event)
            case Noticed(notice):
                self.notices.append(notice)
            case PhaseChanged(phase):
                if self.phase == "pre_open":
                    for book in self.books.values():
                        book.withhold_quoted()
                self.cancelled = phase == "closed" and self.phase != "open"
                self.phase = phase
                if phase == "closed":
                    self.orders.clear()
                    for book in self.books.values():
                        book.expire(traded=not self.cancelled)
            case PositionSet():
                self.books[event.symbol].positions[event.dealer] = event.position
            case Adjusted() | Recounted():
                _apply_bookkeeping(self.after, self.books, event)
            case Restated():
                self.books[event.symbol].stats = event.stats
                self.books[event.symbol].sample_average()
            case AmplitudeMet() | Announced() | Disposed() | DispositionExtended() | DispositionLifted():
                self.after.attention = attention_after(self.after.attention, event)
            case NavSet():
                self.books[event.symbol].nav = event.nav
            case RestockSet():
                self.books[event.symbol].restocks.pop(event.dealer, None)
                if event.restock:
                    self.books[event.symbol].restocks[event.dealer] = event.restock
            case Approved() | Interrupted() | Resynced() | AlertClosed():
                pass
            case CorrectionMade(correction):
                self.after.corrections.append(correction)
            case Defaulted(default):
                self.after.defaults.append(default)
            case Excused(excusal):
                self.after.excusals.append(excusal)
            case Penalised(penalty):
                self.after.penalties.append(penalty)
            case Registered(entry):
                self.after.register = with_entry(self.after.register, entry)
                if isinstance(entry, Bar):
                    self._mark_bars()
            case _ if isinstance(event, ClientsEvent):
                self.after.clients = self.after.clients.after(event)
            case Restored(restore):
                self.after.restores.append(restore)
            case ErrorHeld(holding):
                others = (h for h in self.after.holdings if replace(h, shares=holding.shares) != holding)
                self.after.holdings = [*others, holding]
            case _:
                assert_never(event)
