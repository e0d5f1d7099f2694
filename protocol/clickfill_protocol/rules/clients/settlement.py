"""Checks on settling a trade late, and on reporting a default. The engine and the desks' forms both use them."""

from collections.abc import Iterable, Sequence

from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import check_quantity
from clickfill_protocol.terms.clients import MAX_DEFERRALS, Allocation, Part, foreign_shares, omnibus_kind
from clickfill_protocol.terms.commands import ReportDefault
from clickfill_protocol.terms.post_trade import Default
from clickfill_protocol.terms.records import Trade, canonical_account
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import in_taipei


def check_deferral(market: Market, trade: Trade) -> None:
    """Check that a trade may settle late. The deadline is not checked, since that needs the venue's calendar."""
    if omnibus_kind(trade.account):
        raise refusal("not_permitted.omnibus_late")
    if not foreign_shares(trade):
        raise refusal("not_permitted.not_foreign")
    clients = market.after.clients
    if (before := clients.deferral(trade.id)) and before.is_agreed():
        raise refusal("not_permitted.deferred")
    # `Consent` answers both a correction and a deferral, so a trade must never have both waiting.
    if trade.side == "sell" and trade.id in market.after.waiting():
        raise refusal("correction_pending.deferral")
    if not before and sum(other.trade.broker == trade.broker for other in clients.deferrals) >= MAX_DEFERRALS:
        raise refusal("firm_limit.deferrals", limit=MAX_DEFERRALS)


def check_default(market: Market, trade: Trade, command: ReportDefault, *, by_dealer: bool) -> None:
    """Check who reports a default, and for how many shares. Pass the trade as corrected."""
    # A dealer may name no account, or the answer would tell it whose the trade is.
    if by_dealer and (not trade.deal or command.account is not None):
        raise refusal("not_permitted.dealers_default")
    if trade.error:
        raise refusal("not_permitted.error_default")
    if not by_dealer and trade.deal == "joining_dealer":
        raise refusal("not_permitted.own_default")
    rules = market.rules_of(trade.symbol).with_unit_of(in_taipei(trade.at).date())
    check_quantity(rules, command.qty, most=trade.qty)
    if command.offset_qty:
        check_quantity(rules, command.offset_qty, most=command.qty)


def defaulting_account(market: Market, trade: Trade, command: ReportDefault, pooled: Allocation | None) -> str | None:
    """Return the account that has defaulted on its part of an allocated trade, or None for the trade's own.

    A report that names none of several is of the trade as a whole, because earlier releases' programs cannot name one.
    """
    named = canonical_account(command.account)
    if not pooled or not any(row.trade == trade.id for row in pooled.rows):
        if named and named != canonical_account(trade.account):
            raise refusal("bad_account.default", account=command.account or "")
        return None
    holders = pooled.holders(trade.id)
    if not named and len(holders) > 1:
        return None
    if not (holder := holder_named(holders, named) if named else holders[0]):
        raise refusal("bad_account.default", account=command.account or "")
    check_quantity(market.rules_of(trade.symbol), command.qty, most=holder.qty)
    return holder.account


def holder_named(holders: Sequence[Part], account: str | None) -> Part | None:
    return next((part for part in holders if canonical_account(part.account) == canonical_account(account)), None)


def standing_defaults(defaults: Iterable[Default]) -> list[Default]:
    """Return the defaults that no later one replaces. One trade has several only if different clients defaulted."""
    by_trade: dict[int, dict[str, Default]] = {}
    for default in defaults:
        account, earlier = canonical_account(default.account), by_trade.get(default.trade.id, {})
        by_trade[default.trade.id] = (earlier if account and "" not in earlier else {}) | {account: default}
    return [default for of_trade in by_trade.values() for default in of_trade.values()]
