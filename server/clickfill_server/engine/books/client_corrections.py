"""The effects of correcting a trade on foreign room, deferrals and omnibus pools.

Foreign room is how many more shares foreign investors may buy. A deferral is a late settlement. A pool is a group of
one omnibus account's trades, which its broker allocates among clients.
"""

from collections import defaultdict
from collections.abc import Iterable

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.clients.limits import check_room
from clickfill_protocol.rules.clients.omnibus import check_in_time
from clickfill_protocol.terms.clients import Allocation, DeferralSet, Part, Pool, Pooled, foreign_shares, omnibus_kind
from clickfill_protocol.terms.post_trade import Correction
from clickfill_protocol.terms.records import Actor, Trade
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.engine.books.positions import in_todays_shares
from clickfill_server.engine.deadlines import deadlines_in_force, deferral_in_force
from clickfill_server.engine.ledger import Ledger


def check_for_clients(ledger: Ledger, actor: Actor, correction: Correction) -> None:
    """Refuse a correction that conflicts with a deferral, an allocation or foreign room.

    Call on the request, and again on consent. A dealer's request is always accepted, because a refusal would reveal the
    client's account. The broker's consent is refused instead.
    """
    market, before = ledger.market, correction.before
    if actor.role == "operator":
        return
    deferral = deferral_in_force(ledger, before.id)
    if deferral and deferral.standing(market.at) == "asked":
        raise refusal("correction_pending.deferred")
    # A default comes when the allocation can no longer be withdrawn.
    defaulted = correction.action == "cancel" and any(each.trade.id == before.id for each in market.after.defaults)
    if actor.role == "broker" and not defaulted:
        allocation = market.after.clients.allocation_of(before)
        if allocation and any(row.trade == before.id for row in allocation.rows):
            raise refusal("not_permitted.allocated")
    becomes_foreign = foreign_shares(correction.after) and not foreign_shares(before)
    if before.deal and becomes_foreign and before.symbol in market.after.clients.foreign_room:
        raise refusal("not_permitted.foreign_negotiated", symbol=before.symbol)
    if before.side == "buy" and (actor.role == "broker" or actor.firm != correction.by):
        try:
            check_room(market, before.symbol, foreign_shares(correction.after) - foreign_shares(before))
        except Refusal:
            if actor.role == "dealer":
                raise refusal("not_permitted.outdated") from None
            raise


def update_for_clients(ledger: Ledger, before: Trade, after: Trade | None) -> None:
    """Update foreign room and deferrals after a correction."""
    if before.foreign or (after and after.foreign):
        _update_foreign_room(ledger, before, after)
        _update_deferral(ledger, before, after)


def update_pools(ledger: Ledger, corrections: Iterable[Correction]) -> None:
    """Update omnibus pools after corrections. Each pool changes once, however many of its trades leave."""
    market = ledger.market
    gone, joining = defaultdict[Pool, list[Part]](list), list[Trade]()
    for before, after in ((correction.before, correction.after) for correction in corrections):
        if omnibus_kind(before.account) and (allocation := market.after.clients.allocation_of(before)):
            gone[allocation.pool].append(Part(before.id, before.account or "", 0, 0))
        if after and market.phase == "closed" and is_pooled(market, after):
            joining.append(after)
    pooled = (each for each in market.after.clients.allocations if each.pool in gone) if gone else ()
    news = [Allocation(each.pool, each.until, tuple(gone[each.pool])) for each in pooled]
    news += pools_of(ledger, joining) if joining else ()
    for broker in dict.fromkeys(each.pool.broker for each in news):
        ledger.write(Pooled(broker, tuple(each for each in news if each.pool.broker == broker)))


def answer_deferral(ledger: Ledger, actor: Actor, trade: Trade, *, consents: bool) -> None:
    """Consent to or decline a trade's deferral. Call when no correction of the trade is waiting."""
    deferral = deferral_in_force(ledger, trade.id)
    if not deferral or deferral.status != "asked":
        raise refusal("no_correction")
    if consents and actor.firm == trade.broker:
        raise refusal("not_permitted.own_deferral")
    if consents:
        check_in_time(ledger.market.at, deferral.agree_by)
    ledger.write(DeferralSet(replace(deferral, at=ledger.market.at, status="agreed" if consents else "declined")))


def is_pooled(market: Market, trade: Trade) -> bool:
    if trade.error or trade.deal or not omnibus_kind(trade.account):
        return False
    return trade.symbol in market.books and market.books[trade.symbol].instrument.kind != "gold"


def pools_of(ledger: Ledger, trades: Iterable[Trade]) -> tuple[Allocation, ...]:
    """Return today's trades by pool. However its account is spelt, a trade joins the pool that the account has."""
    market, pools = ledger.market, defaultdict[Pool, list[Part]](list)
    names = {each.pool.canonical(): each.pool for each in market.after.clients.allocations}
    for trade in trades:
        amount, own = market.rules_of(trade.symbol).amount(trade.price, trade.qty), _pool_of(trade)
        pools[names.setdefault(own.canonical(), own)].append(Part(trade.id, own.account, trade.qty, amount))
    until = deadlines_in_force(ledger).to_allocate(market.date)
    return tuple(Allocation(pool, until, tuple(parts)) for pool, parts in pools.items())


def _pool_of(trade: Trade) -> Pool:
    return Pool(trade.broker or "", in_taipei(trade.at).date(), trade.account or "", trade.symbol, trade.side)


def _update_foreign_room(ledger: Ledger, before: Trade, after: Trade | None) -> None:
    fewer = foreign_shares(before) - foreign_shares(after)
    # Today's sales are counted, as corrected, only when the next day begins.
    if before.side == "sell":
        fewer = -fewer if in_taipei(before.at).date() < ledger.market.date else 0
    ledger.add_foreign_room(before.symbol, in_todays_shares(ledger, replace(before, qty=fewer))[0])


def _update_deferral(ledger: Ledger, before: Trade, after: Trade | None) -> None:
    deferral = ledger.market.after.clients.deferral(before.id)
    if not deferral or deferral.status in ("declined", "void"):
        return
    if after and foreign_shares(after) and not omnibus_kind(after.account):
        ledger.write(DeferralSet(replace(deferral, trade=after)))
    else:
        ledger.write(DeferralSet(replace(deferral, at=ledger.market.at, status="void")))
