"""Records, commands and events for brokers' clients.

Foreign room is what foreign investors may still buy of a stock with an ownership cap. A deferral lets an offshore
foreign client settle a day late. An omnibus account orders for many clients at once, and after the close its broker
allocates the shares to them. A broker may also set limits on its own orders.
"""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Literal, assert_never

from msgspec import field
from msgspec.structs import replace

from clickfill_protocol.terms.bases import BaseCommand, BaseEvent, Cap, Id, Label, Reason
from clickfill_protocol.terms.records import Record, Side, Trade, canonical_account

# The most deferrals that the market keeps for one broker.
MAX_DEFERRALS = 2000
# A deferred trade is due this many settlement days after it was made.
LATE_DAYS = 3
Status = Literal["asked", "agreed", "settled", "declined", "void"]
DeferralStanding = Literal[Status, "lapsed", "overdue"]
# One allocation must fit one frame.
MAX_ROWS = 3000
MAX_ACCOUNT = 24
# The most allocation rows for one broker and trade day.
MAX_ROWS_A_DAY = 50_000
_KINDS: dict[str, Literal["domestic", "foreign"]] = {"885555": "domestic", "995555": "foreign"}
BrokerLimit = Literal["order_amount", "day_amount"]


class ForeignRoomSet(BaseEvent, frozen=True, tag="foreign_room_set"):
    """The shares that foreign investors may still buy changed. Cancelling a sale can make the figure negative.

    To apply it, set the stock's entry in `after.clients.foreign_room`. Every broker and operator is told.
    """

    symbol: str
    shares: int


def foreign_shares(trade: Trade | None) -> int:
    """Return the shares that a foreign client traded.

    A trade moved to an error account is the broker's own, so has 0.
    """
    return trade.qty if trade and trade.foreign and not trade.error else 0


class Defer(BaseCommand, frozen=True, tag="defer"):
    """Report that a foreign client will settle late. For a sale, the dealer must then consent.

    The dealer answers with `Consent` or `Decline`. The broker can take its request back with `Decline`.
    """

    trade: Id
    cause: Reason


class ReportSettled(BaseCommand, frozen=True, tag="settled"):
    """Report that the client of a deferred trade has settled.

    It is refused as `not_deferred` unless the deferral is agreed and not yet settled.
    """

    trade: Id


class Deferral(Record, frozen=True):
    """A trade's late settlement. It must be agreed by `agree_by` and settled by `due`. `at` is its last change.

    No event comes when a deadline passes. One that is still `asked` has then lapsed, and one still `agreed` is overdue.
    """

    at: int
    trade: Trade
    cause: str
    status: Status
    agree_by: int
    due: int

    def standing(self, now: int) -> DeferralStanding:
        """Return the status, or "lapsed" or "overdue" once a deadline has passed.

        This is read from the clock, so that a deadline passes whether or not the server was running.
        """
        if self.status == "asked" and now > self.agree_by:
            return "lapsed"
        return "overdue" if self.status == "agreed" and now > self.due else self.status

    def is_agreed(self) -> bool:
        """Return whether the client was given the later deadline, whether or not it has settled since."""
        return self.status in ("agreed", "settled")

    def moves_settlement(self) -> bool:
        """Return whether the firms settle late too. For a purchase, the broker still pays on the usual day."""
        return self.trade.side == "sell" and self.is_agreed()


class DeferralSet(BaseEvent, frozen=True, tag="deferral_set"):
    """A late settlement was requested, or its status changed.

    To apply it, remove any of that trade from `after.clients.deferrals`, and append this one. The broker and operators
    are told, and for a sale so is the dealer.
    """

    deferral: Deferral


def omnibus_kind(account: str | None) -> Literal["domestic", "foreign"] | None:
    """Return which kind of omnibus account this is, or None for any other account.

    The six digits before the check digit tell. A branch's code may come first.
    """
    # Every order asks, and both kinds have four fives.
    if not account or (account.count("5") < 4 and account.isascii()):
        return None
    digits = canonical_account(account)
    return _KINDS.get(digits[-7:-1]) if "0" <= digits[-1:] <= "9" else None


class AllocationRow(Record, frozen=True, forbid_unknown_fields=True):
    """One client's shares of a trade. `amount` is in cents, and defaults to the shares at the trade's price."""

    trade: Id
    account: Label
    qty: int
    amount: Cap | None = None


class Allocate(BaseCommand, frozen=True, tag="allocate"):
    """Replace the allocation of an omnibus account's trades on one side of one stock. No rows withdraws it.

    `day` is the trades' own. Left out, it is that of the first row's id, or else today.
    """

    account: Label
    symbol: Label
    side: Side
    rows: tuple[AllocationRow, ...]
    day: datetime.date | None = None


class Pool(Record, frozen=True):
    """The key of a group that is allocated together: an omnibus account's trades of one day, stock and side.

    `account` is spelt as in the pool's first trade.
    """

    broker: str
    day: datetime.date
    account: str
    symbol: str
    side: Side

    def canonical(self) -> "Pool":
        return replace(self, account=canonical_account(self.account))


class Part(Record, frozen=True):
    """Shares of a trade, and the account in which they settle."""

    trade: int
    account: str
    qty: int
    amount: int


class Allocation(Record, frozen=True):
    """A pool's `trades` as corrected, and the `rows` that give them to clients. Neither can change after `until`."""

    pool: Pool
    until: int
    trades: tuple[Part, ...] = ()
    rows: tuple[Part, ...] = ()
    # Whether it has ever had rows, and so can be replaced on the next day.
    begun: bool = False

    def unallocated(self) -> int:
        return sum(trade.qty for trade in self.trades) - sum(row.qty for row in self.rows)

    def holders(self, trade: int) -> list[Part]:
        """Return a part for each account that holds shares of a trade, spelt as in its first row."""
        held: dict[str, Part] = {}
        for part in (*self.rows, *self.remainder()):
            if part.trade == trade:
                before = held.get(account := canonical_account(part.account), replace(part, qty=0, amount=0))
                held[account] = replace(before, qty=before.qty + part.qty, amount=before.amount + part.amount)
        return list(held.values())

    def remainder(self) -> list[Part]:
        """Return what stays in the omnibus account. Its amounts are what the rows leave, so that the total adds up."""
        left = list(self._left_over())
        owed = sum(trade.amount for trade in self.trades) - sum(row.amount for row in self.rows)
        return _scaled(left, owed)

    def with_trades(self, changed: Sequence[Part]) -> "Allocation":
        """Return the allocation with these trades added or replaced.

        A trade with no shares is removed. An altered trade loses its rows, and the other rows then go back to their
        trades' prices.
        """
        trades, rows = {trade.trade: trade for trade in (*self.trades, *changed)}, self.rows
        if altered := {trade.trade for trade in changed} & {trade.trade for trade in self.trades}:
            kept = (row for row in rows if row.trade not in altered)
            rows = tuple(replace(row, amount=at_price_of(trades[row.trade], row.qty)) for row in kept)
        return replace(self, trades=tuple(trade for _, trade in sorted(trades.items()) if trade.qty), rows=rows)

    def _left_over(self) -> Iterator[Part]:
        taken: Counter[int] = Counter()
        for row in self.rows:
            taken[row.trade] += row.qty
        for trade in self.trades:
            if qty := trade.qty - taken[trade.trade]:
                yield replace(trade, qty=qty, amount=at_price_of(trade, qty))


class Pooled(BaseEvent, frozen=True, tag="pooled"):
    """Omnibus accounts' trades to allocate, and their deadlines, were set at the close or changed since.

    To apply it, append each allocation whose `pool` is new to `after.clients.allocations`. Merge each other one into
    the allocation that has its pool.

    To merge, take its `until`. Add or replace its `trades`, in order of id, and drop those with no shares. If any of
    them was there already, drop that trade's `rows`, and set every other row's `amount` to its shares at its trade's
    price. Remove an allocation that is left with no trades.

    Only that broker and operators are told.
    """

    broker: str
    allocations: tuple[Allocation, ...]


class Allocated(BaseEvent, frozen=True, tag="allocated"):
    """A broker allocated a pool of omnibus trades to clients. These rows replace any earlier ones.

    To apply it, replace that pool's `rows` in `after.clients.allocations`. If there are any, set `begun`. Only that
    broker and operators are told.
    """

    pool: Pool
    rows: tuple[Part, ...]


def at_price_of(trade: Part, qty: int) -> int:
    """Return the amount of `qty` shares at a trade's price."""
    return trade.amount // trade.qty * qty


def _scaled(parts: list[Part], total: int) -> list[Part]:
    """Return the parts with their amounts scaled in proportion, to add up to exactly `total`."""
    sums = [0, *accumulate(part.amount for part in parts)]
    return [
        replace(part, amount=high * total // sums[-1] - low * total // sums[-1])
        for part, (low, high) in zip(parts, pairwise(sums), strict=True)
    ]


class SetBrokerLimits(BaseCommand, frozen=True, tag="broker_limits"):
    """Change a broker's own limits, in cents. 0 turns one off, and one left out stays as it is."""

    max_order_amount: Cap | None = None
    max_day_buys: Cap | None = None
    max_day_sells: Cap | None = None


class BrokerLimits(Record, frozen=True):
    """A broker's limits on its own orders, in cents. 0 means no limit."""

    max_order_amount: int = 0
    max_day_buys: int = 0
    max_day_sells: int = 0

    def for_the_day(self, side: Side) -> int:
        return self.max_day_buys if side == "buy" else self.max_day_sells


class BrokerLimitsSet(BaseEvent, frozen=True, tag="broker_limits_set"):
    """A broker changed its own limits.

    To apply it, replace that broker's entry in `after.clients.limits`, or remove it if all are 0. Only that broker and
    operators are told.
    """

    broker: str
    limits: BrokerLimits


class BrokerApproved(BaseEvent, frozen=True, tag="broker_approved"):
    """The broker confirmed an order, or an amendment, that goes past these limits of its own.

    A replica does nothing. Only that broker and operators are told.
    """

    broker: str
    # The order's id.
    order: int
    limits: tuple[BrokerLimit, ...]


ClientsCommand = Defer | ReportSettled | Allocate | SetBrokerLimits
ClientsEvent = ForeignRoomSet | DeferralSet | Pooled | Allocated | BrokerLimitsSet | BrokerApproved


class Clients(Record, frozen=True):
    """The market's state for brokers' clients: foreign room, deferrals, allocations and brokers' limits."""

    # By symbol, for the stocks that have a cap.
    foreign_room: dict[str, int] = field(default_factory=dict)
    deferrals: tuple[Deferral, ...] = ()
    allocations: tuple[Allocation, ...] = ()
    # By broker, for those that have set any.
    limits: dict[str, BrokerLimits] = field(default_factory=dict)

    def deferral(self, trade: int) -> Deferral | None:
        return next((deferral for deferral in self.deferrals if deferral.trade.id == trade), None)

    def allocation(self, pool: Pool) -> Allocation | None:
        """Return a pool's allocation, however its account is spelt.

        An exact spelling comes first, because an earlier release kept a pool for each.
        """
        exact = next((each for each in self.allocations if each.pool == pool), None)
        return exact or next((each for each in self.allocations if each.pool.canonical() == pool.canonical()), None)

    def allocation_of(self, trade: Trade) -> Allocation | None:
        """Return the allocation of the pool that holds this trade."""
        alike = (a for a in self.allocations if a.pool.broker == trade.broker and a.pool.symbol == trade.symbol)
        return next((each for each in alike if any(part.trade == trade.id for part in each.trades)), None)

    def after(self, event: ClientsEvent) -> "Clients":
        """Return the state with an event applied."""
        match event:
            case ForeignRoomSet(symbol, shares):
                return replace(self, foreign_room={**self.foreign_room, symbol: shares})
            case DeferralSet(deferral):
                others = (other for other in self.deferrals if other.trade.id != deferral.trade.id)
                return replace(self, deferrals=(*others, deferral))
            case Pooled(_, allocations):
                pools = {allocation.pool: allocation for allocation in self.allocations}
                for news in allocations:
                    pools[news.pool] = replace(pools.get(news.pool, news).with_trades(news.trades), until=news.until)
                return replace(self, allocations=tuple(each for each in pools.values() if each.trades))
            case Allocated(pool, rows):
                changed = (
                    replace(each, rows=rows, begun=each.begun or bool(rows)) if each.pool == pool else each
                    for each in self.allocations
                )
                return replace(self, allocations=tuple(changed))
            case BrokerLimitsSet(broker, limits):
                everyone = {**self.limits, broker: limits}
                return replace(self, limits={firm: own for firm, own in everyone.items() if own != BrokerLimits()})
            case BrokerApproved():
                return self
            case _:
                assert_never(event)
