"""The rules about a broker's clients, gathered: their commands, their events, and the state that those change."""

from typing import assert_never

from msgspec import field
from msgspec.structs import replace

from clickfill_protocol.terms.across_days.broker_limits import (
    BrokerApproved,
    BrokerLimits,
    BrokerLimitsSet,
    SetBrokerLimits,
)
from clickfill_protocol.terms.across_days.foreign_caps import ForeignRoomSet
from clickfill_protocol.terms.across_days.late_settlement import Defer, Deferral, DeferralSet, ReportSettled
from clickfill_protocol.terms.across_days.omnibus import Allocate, Allocated, Allocation, Pool, Pooled
from clickfill_protocol.terms.records import Record, Trade

ClientsCommand = Defer | ReportSettled | Allocate | SetBrokerLimits
ClientsEvent = ForeignRoomSet | DeferralSet | Pooled | Allocated | BrokerLimitsSet | BrokerApproved


class Clients(Record, frozen=True):
    # By symbol, for the stocks that have a cap.
    foreign_room: dict[str, int] = field(default_factory=dict)
    deferrals: tuple[Deferral, ...] = ()
    allocations: tuple[Allocation, ...] = ()
    # By broker, for those that have set any.
    limits: dict[str, BrokerLimits] = field(default_factory=dict)

    def deferral(self, trade: int) -> Deferral | None:
        return next((deferral for deferral in self.deferrals if deferral.trade.id == trade), None)

    def allocation(self, pool: Pool) -> Allocation | None:
        """Return that pool's, however its account is spelt.

        An exact spelling comes first, because an earlier release kept a pool for each.
        """
        exact = next((each for each in self.allocations if each.pool == pool), None)
        return exact or next((each for each in self.allocations if each.pool.canonical() == pool.canonical()), None)

    def allocation_of(self, trade: Trade) -> Allocation | None:
        """Return the allocation of the pool that holds this trade."""
        alike = (a for a in self.allocations if a.pool.broker == trade.broker and a.pool.symbol == trade.symbol)
        return next((each for each in alike if any(part.trade == trade.id for part in each.trades)), None)

    def after(self, event: ClientsEvent) -> "Clients":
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
