"""Commands about clients' trades after they are made: allocation, late settlement (deferral) and default.

An omnibus account trades for many clients. Its trades are grouped into pools, which the broker allocates to them.
"""

from collections import defaultdict
from datetime import timedelta

from msgspec.structs import replace

from clickfill_protocol.rules.clients.omnibus import check_in_time, day_allocated, plan_allocation
from clickfill_protocol.rules.clients.settlement import check_default, check_deferral, defaulting_account
from clickfill_protocol.terms.clients import (
    Allocate,
    Allocation,
    Defer,
    Deferral,
    DeferralSet,
    Pooled,
    ReportSettled,
    omnibus_kind,
)
from clickfill_protocol.terms.commands import ReportDefault
from clickfill_protocol.terms.events import Defaulted
from clickfill_protocol.terms.post_trade import Correction, Default
from clickfill_protocol.terms.records import Actor, Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_server.engine.books.client_corrections import is_pooled, pools_of
from clickfill_server.engine.books.corrections import carry_out, find_trade
from clickfill_server.engine.deadlines import deadlines_in_force, deferral_in_force
from clickfill_server.engine.ledger import Ledger, handles

# The calendar is asked for an allocation's deadline only this far back.
_OLDEST_ALLOCATION = timedelta(days=366)


@handles(Allocate, "broker")
def allocate(ledger: Ledger, broker: Actor, command: Allocate) -> None:
    market, until = ledger.market, None
    if market.date - _OLDEST_ALLOCATION < (day := day_allocated(market, command)) <= market.date:
        until = deadlines_in_force(ledger).to_allocate(day)
        # The market no longer carries an old day's pools, so only the calendar can say that it is too late.
        if day < market.date:
            check_in_time(market.at, until)
    ledger.write(plan_allocation(market, broker.firm, command, market.at, until))


def pool_trades(ledger: Ledger) -> None:
    """Group the day's omnibus trades into pools. This is done at the close, so that it slows no order."""
    by_broker: defaultdict[str, list[Trade]] = defaultdict(list)
    for trade in ledger.market.effective_fills():
        if trade.account and is_pooled(ledger.market, trade):
            by_broker[trade.broker or ""].append(trade)
    for broker, trades in by_broker.items():
        ledger.write(Pooled(broker, pools_of(ledger, trades)))


@handles(Defer, "broker")
def defer(ledger: Ledger, broker: Actor, command: Defer) -> None:
    """Record a broker's report that a foreign client will settle late."""
    market, trade = ledger.market, find_trade(ledger, broker, command.trade)
    check_deferral(market, trade)
    deadlines = deadlines_in_force(ledger)
    agree_by, due = deadlines.to_defer(trade), deadlines.to_settle_late(trade)
    check_in_time(market.at, agree_by)
    asked = Deferral(market.at, trade, command.cause, "asked", agree_by, due)
    ledger.write(DeferralSet(asked if trade.side == "sell" else replace(asked, status="agreed")))


@handles(ReportSettled, "broker")
def report_settled(ledger: Ledger, broker: Actor, command: ReportSettled) -> None:
    deferral = deferral_in_force(ledger, find_trade(ledger, broker, command.trade).id)
    if not deferral or deferral.status != "agreed":
        raise refusal("not_deferred")
    ledger.write(DeferralSet(replace(deferral, at=ledger.market.at, status="settled")))


@handles(ReportDefault, "broker", "dealer")
def report_default(ledger: Ledger, actor: Actor, command: ReportDefault) -> None:
    """Record a failure to settle: by a broker's client, or by a firm with which a dealer negotiated."""
    trade, market, by_dealer = find_trade(ledger, actor, command.trade), ledger.market, actor.role == "dealer"
    check_default(market, trade, command, by_dealer=by_dealer)
    account = defaulting_account(market, trade, command, _allocation_of(ledger, trade))
    deferral = market.after.clients.deferral(trade.id)
    late = market.at > deadlines_in_force(ledger).to_report_default(trade, deferral)
    if by_dealer:
        carry_out(ledger, Correction(market.at, actor.firm, "cancel", trade, None, "asked"))
    terms = (command.qty, command.offset_qty, command.channel, late, actor.firm if by_dealer else None, account)
    ledger.write(Defaulted(Default(market.at, trade, *terms)))


def _allocation_of(ledger: Ledger, trade: Trade) -> Allocation | None:
    """Return the trade's pool as last allocated. A late report comes after it has left memory."""
    if trade.deal or not omnibus_kind(trade.account):
        return None
    return ledger.market.after.clients.allocation_of(trade) or ledger.past.allocation_of(trade)
