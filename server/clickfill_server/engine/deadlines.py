"""Settlement and application deadlines by the current calendar, and the events that report when they move."""

from collections import defaultdict
from datetime import date

from msgspec.structs import replace

from clickfill_protocol.rules.deadlines import Deadlines
from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.clients import Allocation, Deferral, DeferralSet, Pooled
from clickfill_protocol.terms.listings import ApplicationOwed
from clickfill_protocol.terms.register import Registered
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.engine.ledger import Ledger


def deadlines_in_force(ledger: Ledger) -> Deadlines:
    return Deadlines(ledger.market.rules, ledger.past.settles)


def deferral_in_force(ledger: Ledger, trade_id: int) -> Deferral | None:
    """Return a trade's deferral with its deadlines worked out again, as the settings may have closed a day."""
    deferral = ledger.market.after.clients.deferral(trade_id)
    return deadlines_in_force(ledger).redated_deferral(deferral) if deferral else None


def last_day_to_apply(ledger: Ledger, symbol: str, bought_at: int) -> date:
    """Return the day by whose close a firm that bought as a joining dealer must apply."""
    return ledger.past.business_day_after(in_taipei(bought_at).date(), ledger.market.rules_of(symbol).apply_days)


def update_deadlines(ledger: Ledger) -> None:
    """Write an event for each stored deadline that a change of calendar has moved."""
    after, deadlines = ledger.market.after, deadlines_in_force(ledger)
    for deferral in after.clients.deferrals:
        if deferral.status in ("asked", "agreed") and (redated := deadlines.redated_deferral(deferral)) != deferral:
            ledger.write(DeferralSet(redated))
    moved = defaultdict[str, list[Allocation]](list)
    for allocation in after.clients.allocations:
        if (until := deadlines.to_allocate(allocation.pool.day)) != allocation.until:
            moved[allocation.pool.broker].append(Allocation(allocation.pool, until))
    for broker, allocations in moved.items():
        ledger.write(Pooled(broker, tuple(allocations)))
    for owed in entries_of(after.register, ApplicationOwed):
        if (day := last_day_to_apply(ledger, owed.symbol, owed.at)) != owed.day:
            ledger.write(Registered(replace(owed, day=day)))
