"""The rules for what each firm and role may see. All market data that leaves the server passes through a `View`."""

from collections.abc import Callable, Iterable, Sequence
from typing import assert_never

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.alerts import AlertClosed
from clickfill_protocol.terms.attention import AmplitudeMet, Announced, Disposed, DispositionExtended, DispositionLifted
from clickfill_protocol.terms.books import Adjusted, Bookkeeping, BookkeepingEvent, Recounted
from clickfill_protocol.terms.clients import (
    Allocated,
    BrokerApproved,
    BrokerLimitsSet,
    Clients,
    ClientsEvent,
    Deferral,
    DeferralSet,
    ForeignRoomSet,
    Pooled,
)
from clickfill_protocol.terms.closures import Typhoon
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
    Restated,
    RestockSet,
    Restored,
    Resumed,
    Resynced,
    SafetySet,
    Traded,
)
from clickfill_protocol.terms.listings import Dealership, Scheduled
from clickfill_protocol.terms.post_trade import Correction, Default, PostTrade
from clickfill_protocol.terms.records import Actor, Dealer, Order, Trade
from clickfill_protocol.terms.register import Registered, RegisterEntry, firm_of
from clickfill_protocol.terms.team import Assigned, Claimed, ClaimsEnded, PresenceSet
from clickfill_protocol.wire.messages import BookState, Snapshot, Update

# Returns a trade as the reader may see it. Only the trade's two firms see a dealer's name.
Shown = Callable[[Trade], Trade]


def _own_bookkeeping(whole: Bookkeeping, dealer: str | None) -> Bookkeeping:
    """Return a dealer's own adjustments and holdings off the board, with the corporate actions, which are public."""
    return Bookkeeping(
        tuple(each for each in whole.adjustments if each.dealer == dealer),
        whole.actions,
        {
            symbol: replace(
                stock,
                positions={firm: held for firm, held in stock.positions.items() if firm == dealer},
                restocks={firm: owed for firm, owed in stock.restocks.items() if firm == dealer},
            )
            # A reversal can give a dealer a holding in any of them.
            for symbol, stock in (whole.shelved.items() if dealer else ())
        },
    )


def _dealer_of(event: BookkeepingEvent) -> str:
    return event.adjustment.dealer if isinstance(event, Adjusted) else event.dealer


def _clients_seen(whole: Clients, broker: str | None, shown: Shown) -> Clients:
    """Return what a non-operator sees of clients. Foreign room would show a dealer which orders are foreign."""
    return Clients(
        whole.foreign_room if broker else {},
        tuple(seen for deferral in whole.deferrals if (seen := _deferral_seen(deferral, broker, shown))),
        tuple(allocation for allocation in whole.allocations if allocation.pool.broker == broker),
        {firm: limits for firm, limits in whole.limits.items() if firm == broker},
    )


def _clients_event_seen(event: ClientsEvent, broker: str | None, shown: Shown) -> ClientsEvent | None:
    match event:
        case ForeignRoomSet():
            return event if broker else None
        case DeferralSet(deferral):
            return DeferralSet(seen) if (seen := _deferral_seen(deferral, broker, shown)) else None
        case Allocated(own) | (Pooled() | BrokerLimitsSet() | BrokerApproved() as own):
            return event if own.broker == broker else None
        case _:
            assert_never(event)


def _deferral_seen(deferral: Deferral, broker: str | None, shown: Shown) -> Deferral | None:
    """Return a deferral as the reader sees it. A late purchase does not affect the dealer, so it is not told."""
    if deferral.trade.broker == broker:
        return replace(deferral, trade=shown(deferral.trade))
    trade = shown(deferral.trade)
    return replace(deferral, trade=trade) if trade.dealer and trade.side == "sell" else None


def may_see(entry: RegisterEntry, firm: str | None) -> bool:
    """Return whether a non-operator may see an entry in the exchange's register. A viewer has no firm."""
    return isinstance(entry, Dealership | Scheduled | Typhoon) or (firm is not None and firm_of(entry) == firm)


def firms_seeing_more(market: Market, update: Update) -> tuple[set[str | None], Iterable[str]] | None:
    """Return the firms that may see more of an update than the public does, or None if that is not certain.

    The result is the update's parties, and the stock's dealers. Dealers that are not parties all see the same.
    """
    parties: set[str | None] = set()
    symbol = None
    for event in update.events:
        if type(event) is Quoted:
            if update.at < market.opens_at:
                parties.add(event.dealer)
        elif type(event) is OrderAccepted:
            parties.add(event.order.broker)
        elif type(event) is Traded:
            parties.add(event.trade.dealer)
            parties.add(event.trade.broker)
        elif isinstance(event, (OrderResting, OrderGone)) and symbol in (None, event.order.symbol):
            parties.add(event.order.broker)
            symbol = event.order.symbol
        elif type(event) is ClockSet:
            parties.add(event.clock.dealer)
        elif type(event) is ClockStopped or type(event) is QuotedBy:
            parties.add(event.dealer)
        else:
            return None
    return parties, () if symbol is None else market.books[symbol].quotes


class View:
    """One day's market as one actor may see it."""

    def __init__(self, market: Market, actor: Actor) -> None:
        self._market = market
        self._sees_all = actor.role == "operator"
        self._firm = actor.firm
        # A role sees its own side of the firm only, and a viewer sees nothing private.
        self._dealer = actor.firm if actor.role == "dealer" else None
        self._broker = actor.firm if actor.role == "broker" else None

    def snapshot(self) -> Snapshot:
        outline = self.outline()
        return replace(outline, books=tuple(map(self.book, outline.books)), fills=self.fills(self._market.fills))

    def outline(self) -> Snapshot:
        """Return a quick snapshot without fills. Each of its books must still be filtered by `book`, now or later."""
        whole = self._market.snapshot(fills=False)
        if self._sees_all:
            return whole
        return replace(
            whole,
            dealers=tuple(
                dealer if dealer.firm == self._dealer else Dealer(dealer.firm, dealer.name, dealer.phone)
                for dealer in whole.dealers
            ),
            brokers=tuple(broker for broker in whole.brokers if broker.firm == self._broker),
            after=self._after(whole.after),
            teams={firm: team for firm, team in whole.teams.items() if firm == self._dealer},
            books=tuple(map(self._quotes, whole.books)),
            breaches=tuple(breach for breach in whole.breaches if breach.dealer == self._dealer),
        )

    def fills(self, trades: Iterable[Trade]) -> tuple[Trade, ...]:
        """Return the trades to which the actor's firm was a party, in the actor's role."""
        own = [trade for trade in trades if self._firm in (trade.dealer, trade.broker)]
        return tuple(own if self._sees_all else [seen for trade in own if (seen := self._trade(trade)).dealer])

    def entries_since(self, entries: PostTrade, at: int) -> PostTrade:
        """Return the corrections and defaults that the actor may see, of the trades that have had any since then."""
        recent = {correction.before.id for correction in entries.corrections if correction.at >= at}
        recent.update(default.trade.id for default in entries.defaults if default.at >= at)
        whole = PostTrade(
            [correction for correction in entries.corrections if correction.before.id in recent],
            [default for default in entries.defaults if default.trade.id in recent],
        )
        return whole if self._sees_all else self._after(whole)

    def update(self, update: Update) -> Update | None:
        """Return the visible part of an update, or None if there is none."""
        if self._sees_all:
            return update
        events, at = [], update.at
        for event in update.events:
            if seen := self._event(event, at):
                events.append(seen)
        return Update(update.seq, at, tuple(events)) if events else None

    def book(self, state: BookState) -> BookState:
        """Return a book from `outline` without other firms' private data."""
        if self._sees_all:
            return state
        return replace(
            state,
            positions={dealer: held for dealer, held in state.positions.items() if dealer == self._dealer},
            restocks={dealer: owed for dealer, owed in state.restocks.items() if dealer == self._dealer},
            quoted_by={dealer: users for dealer, users in state.quoted_by.items() if dealer == self._dealer},
            closing_values={dealer: value for dealer, value in state.closing_values.items() if dealer == self._dealer},
            orders=tuple(self.orders(state.orders)),
            clocks=tuple(clock for clock in state.clocks if clock.dealer == self._dealer),
            tape=tuple(map(self._trade, state.tape)),
        )

    def orders(self, orders: Sequence[Order]) -> Sequence[Order]:
        return orders if self._sees_all else list(filter(None, map(self._order, orders)))

    def _quotes(self, state: BookState) -> BookState:
        book, at = self._market.books[state.instrument.symbol], self._market.at
        quoted = {
            dealer: prices if dealer == self._dealer else book.public_quoted(dealer)
            for dealer, prices in state.quoted.items()
        }
        return replace(
            state,
            quotes={dealer: quote for dealer, quote in state.quotes.items() if self._sees_quote(dealer, at)},
            quoted={
                dealer: prices for dealer, prices in quoted.items() if any(prices) and self._sees_quote(dealer, at)
            },
        )

    def _event(self, event: Event, at: int) -> Event | None:
        # The commonest come first, and by type, which is quicker than a pattern.
        if type(event) is Quoted:
            return event if self._sees_quote(event.dealer, at) else None
        if type(event) is OrderAccepted:
            return event if event.order.broker == self._broker else None
        if type(event) is OrderResting:
            return OrderResting(seen) if (seen := self._order(event.order)) else None
        if type(event) is Traded:
            shown = self._trade(event.trade)
            return Traded(shown) if shown.dealer or not event.trade.deal else None
        if type(event) is OrderGone:
            return OrderGone(seen, event.why) if (seen := self._order(event.order)) else None
        match event:
            case CorrectionMade(correction):
                own = self._correction(correction)
                return CorrectionMade(own) if own else None
            case Defaulted(default):
                return Defaulted(self._default(default)) if self._trade(default.trade).dealer else None
            case AmplitudeMet() | Announced() | Disposed() | DispositionExtended() | DispositionLifted():
                return event
            case Registered(registered):
                return event if may_see(registered, self._dealer or self._broker) else None
            case Adjusted() | Recounted():
                return event if _dealer_of(event) == self._dealer else None
            case _ if isinstance(event, ClientsEvent):
                return _clients_event_seen(event, self._broker, self._trade)
            case ErrorHeld(holding):
                return event if holding.broker == self._broker else None
            case Excused(entry) | Penalised(entry) | (PositionSet() | RestockSet() | QuotedBy() as entry):
                return event if entry.dealer == self._dealer else None
            case AlertClosed():
                return None
            case Assigned() | Claimed() | ClaimsEnded() | PresenceSet():
                return event if event.dealer == self._dealer else None
            case Restated() | NavSet():
                return event
            case ClockSet(owed) | Breached(owed) | (ClockStopped() | SafetySet() | Approved() as owed):
                return event if owed.dealer == self._dealer else None
            case (
                PhaseChanged() | Restored() | Halted() | Resumed() | Exempted() | Noticed() | Interrupted() | Resynced()
            ):
                return event
            case _:
                assert_never(event)

    def _after(self, whole: PostTrade) -> PostTrade:
        me = self._dealer
        return PostTrade(
            [own for correction in whole.corrections if (own := self._correction(correction))],
            [self._default(default) for default in whole.defaults if self._trade(default.trade).dealer],
            [holding for holding in whole.holdings if holding.broker == self._broker],
            [breach for breach in whole.breaches if breach.dealer == me],
            [penalty for penalty in whole.penalties if penalty.dealer == me],
            [excusal for excusal in whole.excusals if excusal.dealer == me],
            {quarter: {me: counts[me]} for quarter, counts in whole.trades.items() if me and me in counts},
            whole.restores,
            bookkeeping=_own_bookkeeping(whole.bookkeeping, me),
            attention=whole.attention.with_trails_of({book.symbol for book in self._market.books_of(me or "")}),
            register=[entry for entry in whole.register if may_see(entry, self._dealer or self._broker)],
            clients=_clients_seen(whole.clients, self._broker, self._trade),
        )

    def _correction(self, correction: Correction) -> Correction | None:
        before = self._trade(correction.before)
        if not before.dealer:
            return None
        return replace(correction, before=before, after=self._trade(correction.after) if correction.after else None)

    def _default(self, default: Default) -> Default:
        account = default.account if default.trade.broker == self._broker else None
        return replace(default, trade=self._trade(default.trade), account=account)

    def _sees_quote(self, dealer: str, at: int) -> bool:
        return at >= self._market.opens_at or dealer == self._dealer

    def _order(self, order: Order) -> Order | None:
        if order.broker == self._broker:
            return order
        if self._dealer and self._dealer in self._market.books[order.symbol].quotes:
            return Order(order.id, order.symbol, order.side, order.price, order.qty, order.open, order.rank, order.at)
        return None

    def _trade(self, trade: Trade) -> Trade:
        if trade.broker == self._broker:
            return replace(trade, trader=None) if trade.trader else trade
        if self._dealer and trade.side_of(self._dealer):
            trader = trade.trader if trade.dealer == self._dealer else None
            return replace(trade, ref=None, account=None, error=False, foreign=False, trader=trader)
        return Trade(trade.id, trade.at, trade.symbol, trade.side, trade.price, trade.qty)
