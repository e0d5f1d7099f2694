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
from clickfill_protocol.terms.records import Record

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
        return next((allocation for allocation in self.allocations if allocation.pool == pool), None)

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
                    pools[news.pool] = pools.get(news.pool, news).with_trades(news.trades)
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
