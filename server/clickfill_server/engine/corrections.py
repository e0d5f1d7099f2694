"""Correcting and cancelling trades, and clients' defaults. The original always stays on record."""

import re
from datetime import date, time

from msgspec.structs import replace

from clickfill_protocol.rules.checks import check_price, check_quantity
from clickfill_protocol.terms.aftermarket import Correction, Default
from clickfill_protocol.terms.commands import Consent, Correct, Decline, ReportDefault
from clickfill_protocol.terms.events import CorrectionMade, Defaulted, PositionSet, Restated
from clickfill_protocol.terms.records import Actor, Stats, Trade
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, day_prefix, in_taipei, market_time
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.obligations import review


@handles(Correct, "dealer", "broker", "operator")
def correct(ledger: Ledger, actor: Actor, command: Correct) -> None:
    trade, action = _find(ledger, actor, command.trade), command.action
    if actor.role == "operator" and not (action == "cancel" and _defaulted(ledger, trade)):
        raise refusal("not_permitted.operator_cancel")
    if action in ("account", "error_account") and actor.role != "broker":
        raise refusal("not_permitted.role", needed="broker", firm=actor.firm, role=actor.role)
    _check_in_time(ledger, trade, action)
    waiting = ledger.market.after.waiting().get(trade.id)
    if waiting and waiting.by != actor.firm and actor.role != "operator":
        raise refusal("correction_pending")
    correction = Correction(ledger.market.at, actor.firm, action, trade, _corrected(ledger, trade, command), "asked")
    if actor.role == "operator" or action in ("account", "error_account"):
        _carry_out(ledger, correction)
    else:
        ledger.write(CorrectionMade(correction))


@handles(Consent, "dealer", "broker")
@handles(Decline, "dealer", "broker")
def answer(ledger: Ledger, actor: Actor, command: Consent | Decline) -> None:
    """Either side may decline; for the one that asked, that takes the request back."""
    trade = _find(ledger, actor, command.trade)
    waiting = ledger.market.after.waiting().get(trade.id)
    if not waiting:
        raise refusal("no_correction")
    if isinstance(command, Decline):
        ledger.write(CorrectionMade(replace(waiting, at=ledger.market.at, status="refused")))
        return
    if waiting.by == actor.firm:
        raise refusal("not_permitted.own_request")
    _check_in_time(ledger, trade, waiting.action)
    _carry_out(ledger, waiting)


@handles(ReportDefault, "broker")
def report_default(ledger: Ledger, actor: Actor, command: ReportDefault) -> None:
    trade, market = _find(ledger, actor, command.trade), ledger.market
    rules = market.rules_of(trade.symbol)
    check_quantity(rules, command.qty, most=trade.qty)
    if command.offset_qty:
        check_quantity(rules, command.offset_qty, most=command.qty)
    late = market.at > market_time(ledger.past.settles(_day_of(trade)), market.rules.default_by)
    ledger.write(Defaulted(Default(market.at, trade, command.qty, command.offset_qty, command.channel, late)))


def _find(ledger: Ledger, actor: Actor, number: int) -> Trade:
    """A small number counts today's trades; to any firm but its two, a trade does not exist."""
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


def _day_of(trade: Trade) -> date:
    return in_taipei(trade.at).date()


def _defaulted(ledger: Ledger, trade: Trade) -> bool:
    return any(default.trade.id == trade.id for default in ledger.market.after.defaults)


def _check_in_time(ledger: Ledger, trade: Trade, action: str) -> None:
    rules, day = ledger.market.rules, _day_of(trade)
    if action == "cancel" and _defaulted(ledger, trade):
        return
    due = (
        market_time(ledger.past.settles(day), rules.cancel_by)
        if action == "cancel"
        else market_time(day, rules.correct_by)
    )
    if ledger.market.at > due:
        raise refusal("too_late", due=f"{in_taipei(due):%Y-%m-%d %H:%M}")


def _corrected(ledger: Ledger, trade: Trade, command: Correct) -> Trade | None:
    if command.action == "cancel":
        return None
    if command.action == "change":
        price, qty = (
            old if new is None else new for old, new in ((trade.price, command.price), (trade.qty, command.qty))
        )
        check_price(rules := ledger.market.books[trade.symbol].rules, price)
        check_quantity(rules, qty)
        return replace(trade, price=price, qty=qty)
    if command.action == "error_account" and not re.fullmatch(r"[0-9]{11}", command.account or ""):
        raise refusal("bad_account")
    return replace(trade, account=command.account, error=command.action == "error_account")


def _carry_out(ledger: Ledger, correction: Correction) -> None:
    market, before = ledger.market, correction.before
    ledger.write(CorrectionMade(replace(correction, at=market.at, status="done")))
    ledger.move_error_holding(before, -1)
    if correction.after:
        ledger.move_error_holding(correction.after, 1)
    if not (book := market.books.get(before.symbol)) or correction.action not in ("cancel", "change"):
        return
    # Worked out again from the open, as if each trade had always been what it now is.
    today = market.effective_fills(book.symbol)
    undone = [
        c.before for c in market.after.corrections if c.status == "done" and c.at >= market_time(market.date, time())
    ]
    for firm in (firm for firm in book.positions if before.side_of(firm)):
        held = ledger.opening[book.symbol][firm]
        for trade in undone:
            if trade.symbol == book.symbol and _day_of(trade) < market.date and (side := trade.side_of(firm)):
                shares = -trade.qty if side == "sell" else trade.qty
                held = replace(
                    held,
                    opening=held.opening + shares,
                    shares=held.shares + shares,
                    cost=held.cost + book.rules.amount(trade.price, shares),
                )
        for trade in today:
            if side := trade.side_of(firm):
                held = held.after(side, trade.price, trade.qty, book.rules)
        ledger.write(PositionSet(book.symbol, firm, held))
    stats = Stats()
    for trade in today:
        stats = stats if trade.deal else stats.after(trade.price, trade.qty)
    if stats != book.stats:
        ledger.write(Restated(book.symbol, stats))
    review(ledger, book)
