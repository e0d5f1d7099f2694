"""Where correcting a trade meets foreign caps, deferrals and allocations."""

from collections import defaultdict
from collections.abc import Iterable

from msgspec.structs import replace

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.across_days.foreign_caps import check_room
from clickfill_protocol.rules.across_days.omnibus import check_in_time
from clickfill_protocol.terms.across_days.foreign_caps import foreign_shares
from clickfill_protocol.terms.across_days.late_settlement import DeferralSet
from clickfill_protocol.terms.across_days.omnibus import Allocation, Part, Pool, Pooled, omnibus_kind
from clickfill_protocol.terms.aftermarket import Correction
from clickfill_protocol.terms.records import Actor, Trade
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.times import in_taipei, market_time
from clickfill_server.engine.ledger import Ledger


def check_for_clients(ledger: Ledger, actor: Actor, correction: Correction) -> None:
    """When a firm asks for it, and when the other consents.

    A dealer's request is always taken, for a refusal would tell it of the account. The broker's consent is refused.
    """
    market, before = ledger.market, correction.before
    if actor.role == "operator":
        return
    deferral = market.after.clients.deferral(before.id)
    if deferral and deferral.standing(market.at) == "asked":
        raise refusal("correction_pending.deferred")
    if actor.role == "broker":
        allocation = market.after.clients.allocation(_pool_of(before))
        if allocation and any(row.trade == before.id for row in allocation.rows):
            raise refusal("not_permitted.allocated")
    if before.side == "buy" and (actor.role == "broker" or actor.firm != correction.by):
        try:
            check_room(market, before.symbol, foreign_shares(correction.after) - foreign_shares(before))
        except Refusal:
            if actor.role == "dealer":
                raise refusal("not_permitted.outdated") from None
            raise


def follow_for_clients(ledger: Ledger, before: Trade, after: Trade | None) -> None:
    """Once a correction has been made."""
    if before.foreign:
        _follow_room(ledger, before, after)
        _follow_deferral(ledger, before, after)
    if ledger.market.phase == "closed" or _pool_of(before).day < ledger.market.date:
        _follow_pools(ledger, before, after)


def answer_deferral(ledger: Ledger, actor: Actor, trade: Trade, *, consents: bool) -> None:
    """No correction of the trade is waiting, so the answer is to a deferral, or to nothing."""
    deferral = ledger.market.after.clients.deferral(trade.id)
    if not deferral or deferral.status != "asked":
        raise refusal("no_correction")
    if consents and actor.firm == trade.broker:
        raise refusal("not_permitted.own_deferral")
    if consents:
        deferral_deadline(ledger, trade)
    ledger.write(DeferralSet(replace(deferral, at=ledger.market.at, status="agreed" if consents else "declined")))


def deferral_deadline(ledger: Ledger, trade: Trade) -> int:
    """Refuses if it has passed."""
    due = market_time(ledger.past.settles(in_taipei(trade.at).date()), ledger.market.rules.defer_by)
    check_in_time(ledger.market.at, due)
    return due


def is_pooled(market: Market, trade: Trade) -> bool:
    if trade.error or trade.deal or not omnibus_kind(trade.account):
        return False
    return trade.symbol in market.books and market.books[trade.symbol].instrument.kind != "gold"


def pools_of(ledger: Ledger, trades: Iterable[Trade]) -> tuple[Allocation, ...]:
    """Of today's trades."""
    market, pools = ledger.market, defaultdict[Pool, list[Part]](list)
    for trade in trades:
        amount = market.rules_of(trade.symbol).amount(trade.price, trade.qty)
        pools[_pool_of(trade)].append(Part(trade.id, trade.account or "", trade.qty, amount))
    until = market_time(ledger.past.settles(market.date, 1), market.rules.allocate_by)
    return tuple(Allocation(pool, until, tuple(parts)) for pool, parts in pools.items())


def _pool_of(trade: Trade) -> Pool:
    return Pool(trade.broker or "", in_taipei(trade.at).date(), trade.account or "", trade.symbol, trade.side)


def _follow_room(ledger: Ledger, before: Trade, after: Trade | None) -> None:
    fewer = foreign_shares(before) - foreign_shares(after)
    # Today's sales are counted, as corrected, only when the next day begins.
    if before.side == "sell":
        fewer = -fewer if in_taipei(before.at).date() < ledger.market.date else 0
    ledger.give_room(before.symbol, fewer)


def _follow_deferral(ledger: Ledger, before: Trade, after: Trade | None) -> None:
    deferral = ledger.market.after.clients.deferral(before.id)
    if not deferral or deferral.status in ("declined", "void"):
        return
    if after and foreign_shares(after) and not omnibus_kind(after.account):
        ledger.write(DeferralSet(replace(deferral, trade=after)))
    else:
        ledger.write(DeferralSet(replace(deferral, at=ledger.market.at, status="void")))


def _follow_pools(ledger: Ledger, before: Trade, after: Trade | None) -> None:
    news: list[Allocation] = []
    if allocation := ledger.market.after.clients.allocation(_pool_of(before)):
        news.append(Allocation(allocation.pool, allocation.until, (Part(before.id, allocation.pool.account, 0, 0),)))
    if after and is_pooled(ledger.market, after):
        news += pools_of(ledger, [after])
    if news:
        ledger.write(Pooled(before.broker or "", tuple(news)))
