"""Defaults: a broker's report of its client's, and a dealer's of a firm with which it negotiated."""

from clickfill_protocol.rules.defaults import check_default
from clickfill_protocol.terms.aftermarket import Correction, Default
from clickfill_protocol.terms.commands import ReportDefault
from clickfill_protocol.terms.events import Defaulted
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.engine.corrections import carry_out, find_trade, is_past_settling
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger


@handles(ReportDefault, "broker", "dealer")
def report_default(ledger: Ledger, actor: Actor, command: ReportDefault) -> None:
    trade, market, by_dealer = find_trade(ledger, actor, command.trade), ledger.market, actor.role == "dealer"
    check_default(market, trade, command, by_dealer=by_dealer)
    late = is_past_settling(ledger, in_taipei(trade.at).date(), market.rules.default_by) is not None
    if by_dealer:
        carry_out(ledger, Correction(market.at, actor.firm, "cancel", trade, None, "asked"))
    terms = (command.qty, command.offset_qty, command.channel, late, actor.firm if by_dealer else None)
    ledger.write(Defaulted(Default(market.at, trade, *terms)))
