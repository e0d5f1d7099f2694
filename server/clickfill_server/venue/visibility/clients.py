"""Who sees what of a broker's clients."""

from collections.abc import Callable
from typing import assert_never

from msgspec.structs import replace

from clickfill_protocol.terms.across_days.broker_limits import BrokerApproved, BrokerLimitsSet
from clickfill_protocol.terms.across_days.clients import Clients, ClientsEvent
from clickfill_protocol.terms.across_days.foreign_caps import ForeignRoomSet
from clickfill_protocol.terms.across_days.late_settlement import Deferral, DeferralSet
from clickfill_protocol.terms.across_days.omnibus import Allocated, Pooled
from clickfill_protocol.terms.records import Trade

# A trade as the reader may see it. To any firm but its two, it names no dealer.
Shown = Callable[[Trade], Trade]


def clients_seen(whole: Clients, broker: str | None, shown: Shown) -> Clients:
    """For anyone but an operator. A dealer is not shown the room, whose moves would say which orders are foreign."""
    return Clients(
        whole.foreign_room if broker else {},
        tuple(seen for deferral in whole.deferrals if (seen := _deferral_seen(deferral, broker, shown))),
        tuple(allocation for allocation in whole.allocations if allocation.pool.broker == broker),
        {firm: limits for firm, limits in whole.limits.items() if firm == broker},
    )


def clients_event_seen(event: ClientsEvent, broker: str | None, shown: Shown) -> ClientsEvent | None:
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
    """A late purchase changes nothing for the dealer, so it is not told."""
    if deferral.trade.broker == broker:
        return deferral
    trade = shown(deferral.trade)
    return replace(deferral, trade=trade) if trade.dealer and trade.side == "sell" else None
