"""Correcting and cancelling trades. The original always stays on record."""

import re
from collections.abc import Iterable
from datetime import date

from msgspec.structs import replace

from clickfill_protocol.rules.checks import check_price, check_quantity
from clickfill_protocol.rules.clients.omnibus import check_in_time
from clickfill_protocol.rules.negotiated_trades import check_terms
from clickfill_protocol.terms.clients import omnibus_kind
from clickfill_protocol.terms.commands import Consent, Correct, Decline
from clickfill_protocol.terms.events import CorrectionMade, Defaulted, Restated
from clickfill_protocol.terms.post_trade import Correction, Default
from clickfill_protocol.terms.records import Actor, Stats, Trade, canonical_account
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, day_prefix, in_taipei, market_time
from clickfill_server.engine.books.client_corrections import (
    answer_deferral,
    check_for_clients,
    update_for_clients,
    update_pools,
)
from clickfill_server.engine.books.negotiated_trades import check_former_dealer, role_of
from clickfill_server.engine.books.positions import (
    holders,
    in_todays_shares,
    recalculate_position,
    reverse,
    summary_of_trade_day,
)
from clickfill_server.engine.deadlines import deadlines_in_force
from clickfill_server.engine.ledger import Ledger, handles
from clickfill_server.engine.matching.obligations import review
from clickfill_server.engine.past import ClosedDay


@handles(Correct, "dealer", "broker", "operator")
def correct(ledger: Ledger, actor: Actor, command: Correct) -> None:
    trade, action, by_operator = find_trade(ledger, actor, command.trade), command.action, actor.role == "operator"
    # Nobody can consent for a firm that has never had a user, and one that does not exist never settled.
    unanswerable = action == "cancel" and bool(trade.deal) and not ledger.past.has_had_user(trade.broker or "")
    unknown = unanswerable and role_of(ledger, trade.broker or "") is None
    if by_operator and not (unanswerable or (action == "cancel" and _default_of(ledger, trade))):
        raise refusal("not_permitted.operator_cancel")
    if action in ("account", "error_account") and actor.role != "broker":
        raise refusal("not_permitted.role", needed="broker", firm=actor.firm, role=actor.role)
    if not (unknown and by_operator):
        _check_in_time(ledger, trade, action)
    waiting = ledger.market.after.waiting().get(trade.id)
    if waiting and waiting.by != actor.firm and not by_operator:
        raise refusal("correction_pending")
    correction = Correction(ledger.market.at, actor.firm, action, trade, _corrected(ledger, trade, command), "asked")
    check_for_clients(ledger, actor, correction)
    if by_operator or unknown or action in ("account", "error_account"):
        carry_out(ledger, correction)
    else:
        ledger.write(CorrectionMade(correction))


@handles(Consent, "dealer", "broker")
@handles(Decline, "dealer", "broker")
def answer(ledger: Ledger, actor: Actor, command: Consent | Decline) -> None:
    """Consent to or decline a request. The firm that asked may decline too, which withdraws the request."""
    trade = find_trade(ledger, actor, command.trade)
    waiting = ledger.market.after.waiting().get(trade.id)
    if not waiting:
        answer_deferral(ledger, actor, trade, consents=isinstance(command, Consent))
        return
    if isinstance(command, Decline):
        ledger.write(CorrectionMade(replace(waiting, at=ledger.market.at, status="refused")))
        return
    if waiting.by == actor.firm:
        raise refusal("not_permitted.own_request")
    _check_in_time(ledger, trade, waiting.action)
    check_for_clients(ledger, actor, waiting)
    carry_out(ledger, waiting)


def find_trade(ledger: Ledger, actor: Actor, number: int) -> Trade:
    """Return a trade as corrected, if the actor is a party or an operator. A small number means today's nth."""
    market, today = ledger.market, day_prefix(ledger.market.date)
    trade_id = today + number if 0 < number < IDS_PER_DAY else number
    if trade_id in (corrected := market.after.corrected()):
        trade = corrected[trade_id]
    elif trade_id > today:
        trade = market.fill(trade_id)
    else:
        trade = ledger.past.trade(trade_id) if trade_id > 0 else None
    if not trade or (actor.role != "operator" and actor.firm not in (trade.dealer, trade.broker)):
        raise refusal("unknown_trade")
    return trade


def carry_out(ledger: Ledger, *corrections: Correction) -> None:
    """Apply corrections to one instrument's trades, and recalculate its positions and statistics once.

    A correction can be refused only before it writes an event.
    """
    market = ledger.market
    days = {_day_of(correction.before): correction.before for correction in corrections}
    ended = {
        day: summary_of_trade_day(ledger, trade) for day, trade in days.items() if day < in_taipei(market.at).date()
    }
    for correction in corrections:
        _record_correction(ledger, correction, ended.get(_day_of(correction.before)))
    update_pools(ledger, corrections)
    moved = [(c, ended.get(_day_of(c.before))) for c in corrections if c.action in ("cancel", "change")]
    if not moved or not (book := market.books.get(moved[0][0].before.symbol)):
        return
    for firm in dict.fromkeys(firm for c, closed in moved if not closed for firm in holders(c.before, book.positions)):
        recalculate_position(ledger, book, firm)
    if market.date in days:
        stats = Stats()
        for trade in market.effective_fills(book.symbol):
            stats = stats if trade.deal else stats.after(trade.price, trade.qty)
        if stats != book.stats:
            ledger.write(Restated(book.symbol, stats))
    for correction, closed in moved:
        if correction.before.deal == "brokered" and (closed or market.phase == "closed"):
            _breach_if_unmatched(ledger, correction, closed.brokered if closed else market.fills)
    review(ledger, book)


def _record_correction(ledger: Ledger, correction: Correction, closed: ClosedDay | None) -> None:
    """Write one correction and its effects. `closed` is the summary of the trade's day, if that has ended."""
    market, before, after = ledger.market, correction.before, correction.after
    if after and after.deal == "dealer" and after.broker and after.qty > before.qty:
        check_former_dealer(market.books[after.symbol], after.broker, after.qty - before.qty)
    ledger.write(CorrectionMade(replace(correction, at=market.at, status="done")))
    ledger.move_error_holding(replace(before, qty=in_todays_shares(ledger, before)[0]), -1)
    if after:
        ledger.move_error_holding(after, 1)
        _update_default(ledger, after)
    update_for_clients(ledger, before, after)
    if closed and correction.action in ("cancel", "change"):
        reverse(ledger, before, closed)


def _day_of(trade: Trade) -> date:
    return in_taipei(trade.at).date()


def _default_of(ledger: Ledger, trade: Trade) -> Default | None:
    defaults = (*ledger.past.retired_defaults(trade), *ledger.market.after.defaults)
    return next((default for default in reversed(defaults) if default.trade.id == trade.id), None)


def _check_in_time(ledger: Ledger, trade: Trade, action: str) -> None:
    market, day = ledger.market, _day_of(trade)
    if action != "cancel":
        check_in_time(market.at, market_time(day, market.rules.correct_by))
    # The calendar is slow to read, and on the trade's own day the deadline cannot have passed.
    elif in_taipei(market.at).date() != day and not _default_of(ledger, trade):
        check_in_time(market.at, deadlines_in_force(ledger).to_cancel(trade))


def _corrected(ledger: Ledger, trade: Trade, command: Correct) -> Trade | None:
    if command.action == "cancel":
        return None
    if command.action == "change":
        price, qty = (
            old if new is None else new for old, new in ((trade.price, command.price), (trade.qty, command.qty))
        )
        check_price(rules := ledger.market.books[trade.symbol].rules, price)
        check_quantity(rules, qty)
        if trade.deal:
            check_terms(rules, ledger.quotes_at_report[trade.id], trade.deal, trade.side, price, qty)
        return replace(trade, price=price, qty=qty)
    if command.action == "error_account" and not re.fullmatch(r"[0-9]{11}", canonical_account(command.account)):
        raise refusal("bad_account")
    # A move to a known error account counts as one, even if the action is only `account`.
    error = command.action == "error_account" or ledger.market.after.is_error_account(trade.broker, command.account)
    if error and _default_of(ledger, trade):
        raise refusal("not_permitted.error_default")
    return replace(trade, account=command.account, error=error, foreign=_is_foreign_in(ledger, trade, command.account))


def _is_foreign_in(ledger: Ledger, trade: Trade, account: str | None) -> bool:
    """Return whether a trade is foreign once moved: as an omnibus account's clients are, or else as it was made."""
    if kind := omnibus_kind(account):
        return kind == "foreign"
    return (ledger.market.fill(trade.id) or trade).foreign


def _update_default(ledger: Ledger, trade: Trade) -> None:
    """Update a trade's default to match the corrected trade, and never to exceed its quantity."""
    if default := _default_of(ledger, trade):
        qty = min(default.qty, trade.qty)
        ledger.write(Defaulted(replace(default, trade=trade, qty=qty, offset_qty=min(default.offset_qty, qty))))


def _breach_if_unmatched(ledger: Ledger, correction: Correction, of_its_day: Iterable[Trade]) -> None:
    """Record a breach if a correction unbalances brokered trades. The close recorded any earlier imbalance."""
    before, corrected = correction.before, ledger.market.after.corrected()

    def bought(trade: Trade | None) -> int:
        return 0 if trade is None else trade.qty if trade.side == "sell" else -trade.qty

    alike = ("brokered", before.symbol, before.dealer)
    net = sum(bought(corrected.get(t.id, t)) for t in of_its_day if (t.deal, t.symbol, t.dealer) == alike)
    if net and net == bought(correction.after) - bought(before):
        ledger.breach(before.symbol, before.dealer or "", "unmatched_brokered")
