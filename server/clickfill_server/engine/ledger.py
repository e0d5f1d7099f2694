"""The ledger, which collects the events that the engine writes, and the table of command handlers."""

import heapq
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any, Literal, NamedTuple, TypeVar

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.clients.limits import DayAmounts, room_after
from clickfill_protocol.terms.commands import Command
from clickfill_protocol.terms.events import (
    Breached,
    ClockSet,
    ErrorHeld,
    Event,
    Interrupted,
    OrderAccepted,
    OrderGone,
    OrderResting,
    Quoted,
    QuotedBy,
    Restored,
    Traded,
)
from clickfill_protocol.terms.post_trade import ErrorHolding
from clickfill_protocol.terms.records import (
    Actor,
    Breach,
    BreachKind,
    Clock,
    ClockKind,
    How,
    Order,
    Quote,
    Role,
    Trade,
    canonical_account,
)
from clickfill_protocol.terms.register import Registered, TimedEntry, deadlines_of
from clickfill_protocol.terms.times import day_prefix
from clickfill_protocol.wire.messages import Update
from clickfill_server.engine.past import Past

# Above this many, stale deadlines are removed: a firm can start and stop thousands of clocks a second.
_MOST_DEADLINES = 50_000
# Who set a quote's bid and ask, where no user did.
NOBODY = (None, None)
C = TypeVar("C", bound=Command)
# A handler raises any Refusal before it writes its first event.
Handler = Callable[["Ledger", Actor, C], None]
# By command: the roles that may send it, and its handler.
HANDLERS: dict[type, tuple[tuple[Role, ...], Handler[Any]]] = {}


class Deadline(NamedTuple):
    """An entry in the queue of deadlines."""

    due: int
    # False sorts first: at one instant, requotes come before duties.
    is_duty: bool
    # Empty for a deadline in the register (the exchange's list of announcements, applications and sanctions).
    symbol: str

    @classmethod
    def of(cls, clock: Clock) -> "Deadline":
        return cls(clock.due, clock.kind == "duty", clock.symbol)

    @property
    def kind(self) -> ClockKind:
        return "duty" if self.is_duty else "requote"


class Ledger:
    """The engine's working state. Each event is applied as it is written, so the next decision sees it."""

    def __init__(self, market: Market, past: Past) -> None:
        self.market, self.past = market, past
        # By symbol: the positions from which the day started.
        self.opening = {symbol: dict(book.positions) for symbol, book in market.books.items()}
        # A heap. A stopped clock's entry stays, and is found to be stale when its time comes.
        self.deadlines: list[Deadline] = []
        self._queue_register_deadlines()
        # Nothing falls due before this. Any event that could bring a deadline forward sets it back to 0.
        self.quiet_until = 0
        # By id: the dealer's quote when each negotiated trade was reported. A correction is checked against it.
        self.quotes_at_report: dict[int, Quote] = {}
        # When the server last came back from being down.
        self.outage_ended_at = 0
        # Counted only once an order is checked against a broker's limit for the day.
        self.day_amounts: DayAmounts | None = None
        # By firm and day: the trades still to cancel for a failure to settle. After a restart they are found again.
        self.cancelling: dict[tuple[str, date], Iterator[list[Trade]]] = {}
        self._events: list[Event] = []
        self.next_order_id = self.next_trade_id = self.next_breach_id = day_prefix(market.date) + 1
        self._continue_from(market)

    def _continue_from(self, market: Market) -> None:
        """Take up the ids and the clocks of a market that has already traded, as a class's opening has."""
        orders = (*market.orders, *(trade.order or 0 for trade in market.fills))
        self.next_order_id = max(self.next_order_id, max(orders, default=0) + 1)
        self.next_trade_id = max(self.next_trade_id, max((trade.id for trade in market.fills), default=0) + 1)
        self.next_breach_id = max(self.next_breach_id, max((breach.id for breach in market.breaches), default=0) + 1)
        for clock in (clock for book in market.books.values() for clock in book.clocks.values() if not clock.missed):
            heapq.heappush(self.deadlines, Deadline.of(clock))

    def breach(self, symbol: str, dealer: str, kind: BreachKind) -> None:
        self.write(Breached(Breach(self.market.at, symbol, dealer, kind, self.next_breach_id)))

    def move_error_holding(self, trade: Trade, times: int) -> None:
        """Count a trade in its broker's error account, or with -1 take it out."""
        if trade.error and trade.broker and trade.account:
            fresh = ErrorHolding(trade.broker, canonical_account(trade.account), trade.symbol, 0)
            held = sum(h.shares for h in self.market.after.holdings if replace(h, shares=0) == fresh)
            self.write(ErrorHeld(replace(fresh, shares=held + times * trade.qty * (1 if trade.side == "buy" else -1))))

    def write(self, event: Event) -> None:
        self._events.append(event)
        self._apply(event)

    def recall(self, update: Update) -> None:
        """Apply an update from the journal, without deciding it again."""
        self.market.seq, self.market.at = update.seq, update.at
        for event in update.events:
            self._apply(event)
        self.market.sample_averages(update)

    def _apply(self, event: Event) -> None:
        self.market.apply_event(event)
        self.quiet_until = 0
        if type(event) is OrderAccepted:
            self.next_order_id = max(self.next_order_id, event.order.id + 1)
        elif type(event) is Traded:
            self.next_trade_id = event.trade.id + 1
            if (trade := event.trade).deal and trade.dealer:
                self.quotes_at_report[trade.id] = self.market.books[trade.symbol].quotes[trade.dealer]
        elif type(event) is ClockSet and not (clock := event.clock).missed:
            heapq.heappush(self.deadlines, Deadline.of(clock))
            if len(self.deadlines) > _MOST_DEADLINES:
                clocks = (clock for book in self.market.books.values() for clock in book.clocks.values())
                self.deadlines[:] = sorted({Deadline.of(clock) for clock in clocks if not clock.missed})
                self._queue_register_deadlines()
        elif type(event) is Registered and isinstance(event.entry, TimedEntry):
            self._queue_register_deadlines()
        elif type(event) is Breached:
            self.next_breach_id += 1
        elif type(event) is Restored:
            self.next_order_id = self.next_trade_id = self.next_breach_id = event.restore.next_id
        elif type(event) is Interrupted:
            self.outage_ended_at = event.until

    def _queue_register_deadlines(self) -> None:
        for due in deadlines_of(self.market.after.register):
            heapq.heappush(self.deadlines, Deadline(due, False, ""))

    # Fast paths for nearly every command: `post`, `accept`, `rest`, `remove` and `trade` skip `write`'s type checks.

    def post(self, book: Book, dealer: str, quote: Quote) -> None:
        self._events.append(Quoted(book.symbol, dealer, quote))
        book.post(dealer, quote)

    def note_quoter(self, book: Book, dealer: str, user: str | None, *, bid: bool, ask: bool) -> None:
        """Record that a user is setting these sides of a quote. Nothing is written if they were already its own."""
        before = book.quoted_by.get(dealer, NOBODY)
        if (traders := (user if bid else before[0], user if ask else before[1])) != before:
            self._events.append(QuotedBy(book.symbol, dealer, traders))
            book.quoted_by[dealer] = traders

    def accept(self, order: Order) -> None:
        self._events.append(OrderAccepted(order))
        if order.id == self.next_order_id:
            self.next_order_id += 1

    def rest(self, order: Order) -> None:
        self._events.append(OrderResting(order))
        self.market.rest(order)

    def remove(self, order: Order, why: Literal["filled", "cancelled"]) -> None:
        self._events.append(OrderGone(order, why))
        self.market.remove(order)
        if order.foreign and (order.side, why) == ("buy", "cancelled"):
            self.add_foreign_room(order.symbol, order.open)

    def add_foreign_room(self, symbol: str, shares: int) -> None:
        """Add `shares`, which may be negative, to what foreign investors may still buy of a capped stock."""
        if room := room_after(self.market, symbol, shares):
            self.write(room)

    def trade(self, order: Order, dealer: str, price: int, qty: int, how: How) -> None:
        market, broker, account = self.market, order.broker, order.account
        error = market.after.is_error_account(broker, account) if market.after.holdings else False
        book = market.books[order.symbol]
        trader = book.quoted_by.get(dealer, NOBODY)[order.side == "buy"]
        trade = Trade(
            self.next_trade_id, market.at, order.symbol, order.side, price, qty, how,
            dealer, broker, order.id, order.ref, account, error, None, order.foreign, trader,
        )  # fmt: skip
        self.next_trade_id += 1
        self._events.append(Traded(trade))
        book.record(trade)
        market.fills.append(trade)
        if error:
            self.move_error_holding(trade, 1)

    def seal(self) -> Update:
        """Return the events written so far as one update. An empty update takes no sequence number."""
        market, events = self.market, tuple(self._events)
        if events:
            self._events.clear()
            market.seq += 1
            if self.day_amounts:
                self.day_amounts.see(events)
        return Update(market.seq, market.at, events)


def handles(command: type[C], *roles: Role) -> Callable[[Handler[C]], Handler[Any]]:
    """Register a command's handler. A sender with another role is told that the first of `roles` is needed."""

    def register(handler: Handler[C]) -> Handler[C]:
        HANDLERS[command] = (roles, handler)
        return handler

    return register


def roles_for(command: Command) -> tuple[Role, ...]:
    """Return the roles that may send a command. Practice controls have none, as the engine does not handle them."""
    return HANDLERS[type(command)][0] if type(command) in HANDLERS else ()
