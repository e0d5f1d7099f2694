"""A broker reports that a foreign client will settle late, and then that it has."""

from msgspec.structs import replace

from clickfill_protocol.rules.across_days.late_settlement import check_deferral
from clickfill_protocol.rules.across_days.omnibus import check_in_time
from clickfill_protocol.terms.across_days.late_settlement import Defer, Deferral, DeferralSet, ReportSettled
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import refusal
from clickfill_server.engine.corrections import find_trade
from clickfill_server.engine.deadlines import deadlines_in_force, deferral_in_force
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger


@handles(Defer, "broker")
def defer(ledger: Ledger, broker: Actor, command: Defer) -> None:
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
