"""Defaults: a broker's report of its client's, and a dealer's of a firm with which it negotiated."""

from clickfill_protocol.rules.defaults import check_default, defaulting_account
from clickfill_protocol.terms.across_days.omnibus import Allocation, omnibus_kind
from clickfill_protocol.terms.aftermarket import Correction, Default
from clickfill_protocol.terms.commands import ReportDefault
from clickfill_protocol.terms.events import Defaulted
from clickfill_protocol.terms.records import Actor, Trade
from clickfill_server.engine.corrections import carry_out, find_trade
from clickfill_server.engine.deadlines import deadlines_in_force
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger


@handles(ReportDefault, "broker", "dealer")
def report_default(ledger: Ledger, actor: Actor, command: ReportDefault) -> None:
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
    """Return the trade's pool as last allocated. A late report comes after the market has stopped carrying it."""
    if trade.deal or not omnibus_kind(trade.account):
        return None
    return ledger.market.after.clients.allocation_of(trade) or ledger.past.allocation_of(trade)
