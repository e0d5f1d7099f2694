"""Which trades may settle late. The engine and the broker's form both use this."""

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.across_days.foreign_caps import foreign_shares
from clickfill_protocol.terms.across_days.late_settlement import MAX_DEFERRALS
from clickfill_protocol.terms.across_days.omnibus import omnibus_kind
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.refusals import refusal


def check_deferral(market: Market, trade: Trade) -> None:
    """All but the deadline, which takes the venue's calendar."""
    if omnibus_kind(trade.account):
        raise refusal("not_permitted.omnibus_late")
    if not foreign_shares(trade):
        raise refusal("not_permitted.not_foreign")
    clients = market.after.clients
    if (before := clients.deferral(trade.id)) and before.is_agreed():
        raise refusal("not_permitted.deferred")
    # One `consent` answers either, so the two never wait at once.
    if trade.side == "sell" and trade.id in market.after.waiting():
        raise refusal("correction_pending.deferral")
    if not before and sum(other.trade.broker == trade.broker for other in clients.deferrals) >= MAX_DEFERRALS:
        raise refusal("firm_limit.deferrals", limit=MAX_DEFERRALS)
