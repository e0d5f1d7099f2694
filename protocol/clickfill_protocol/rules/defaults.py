"""Which trades can be reported as defaulted, by whom, and for how much."""

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import check_quantity
from clickfill_protocol.terms.commands import ReportDefault
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import in_taipei


def check_default(market: Market, trade: Trade, command: ReportDefault, *, by_dealer: bool) -> None:
    """`trade` is as it now stands."""
    if by_dealer and not trade.deal:
        raise refusal("not_permitted.dealers_default")
    if trade.error:
        raise refusal("not_permitted.error_default")
    if not by_dealer and trade.deal == "joining_dealer":
        raise refusal("not_permitted.own_default")
    rules = market.rules_of(trade.symbol).with_unit_of(in_taipei(trade.at).date())
    check_quantity(rules, command.qty, most=trade.qty)
    if command.offset_qty:
        check_quantity(rules, command.offset_qty, most=command.qty)
