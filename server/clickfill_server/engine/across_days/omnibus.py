"""Omnibus accounts' trades are gathered at the close, which costs an order nothing, and then allocated."""

from collections import defaultdict

from clickfill_protocol.rules.across_days.omnibus import plan_allocation
from clickfill_protocol.terms.across_days.omnibus import MAX_TRADES_A_DAY, Allocate, Pooled
from clickfill_protocol.terms.records import Actor, Trade
from clickfill_server.engine.client_corrections import is_pooled, pools_of
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger


@handles(Allocate, "broker")
def allocate(ledger: Ledger, broker: Actor, command: Allocate) -> None:
    ledger.write(plan_allocation(ledger.market, broker.firm, command, ledger.market.at))


def pool_trades(ledger: Ledger) -> None:
    by_broker: defaultdict[str, list[Trade]] = defaultdict(list)
    for trade in ledger.market.effective_fills():
        if trade.account and is_pooled(ledger.market, trade):
            by_broker[trade.broker or ""].append(trade)
    for broker, trades in by_broker.items():
        ledger.write(Pooled(broker, pools_of(ledger, trades[:MAX_TRADES_A_DAY])))
