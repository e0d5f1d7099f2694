"""Omnibus accounts' trades are gathered at the close, which costs an order nothing, and then allocated."""

from collections import defaultdict
from datetime import timedelta

from clickfill_protocol.rules.across_days.omnibus import check_in_time, day_allocated, plan_allocation
from clickfill_protocol.terms.across_days.omnibus import Allocate, Pooled
from clickfill_protocol.terms.records import Actor, Trade
from clickfill_server.engine.client_corrections import is_pooled, pools_of
from clickfill_server.engine.deadlines import deadlines_in_force
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger

_REMEMBERED = timedelta(days=366)


@handles(Allocate, "broker")
def allocate(ledger: Ledger, broker: Actor, command: Allocate) -> None:
    market, until = ledger.market, None
    if market.date - _REMEMBERED < (day := day_allocated(market, command)) <= market.date:
        until = deadlines_in_force(ledger).to_allocate(day)
        # The market no longer carries an old day's pools, so only the calendar can say that it is too late.
        if day < market.date:
            check_in_time(market.at, until)
    ledger.write(plan_allocation(market, broker.firm, command, market.at, until))


def pool_trades(ledger: Ledger) -> None:
    by_broker: defaultdict[str, list[Trade]] = defaultdict(list)
    for trade in ledger.market.effective_fills():
        if trade.account and is_pooled(ledger.market, trade):
            by_broker[trade.broker or ""].append(trade)
    for broker, trades in by_broker.items():
        ledger.write(Pooled(broker, pools_of(ledger, trades)))
