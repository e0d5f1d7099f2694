"""Changes caused by time passing: the day's phases, missed deadlines, outages and restores from a backup."""

from collections import Counter
from contextlib import suppress
from datetime import time

from msgspec.structs import replace

from clickfill_protocol.rules.clicks import plan_pair
from clickfill_protocol.terms.bases import TYPHOON, find_entry
from clickfill_protocol.terms.closures import Typhoon
from clickfill_protocol.terms.commands import FillPair
from clickfill_protocol.terms.events import ClockSet, Interrupted, Noticed, PhaseChanged, RestockSet, Restored
from clickfill_protocol.terms.post_trade import Restore
from clickfill_protocol.terms.records import BreachKind, Clock, Notice, Phase
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.times import IDS_PER_DAY, SECOND, day_prefix, in_taipei, market_time
from clickfill_server.engine.attention import decide_attention
from clickfill_server.engine.books.negotiated_trades import breach_unmatched
from clickfill_server.engine.clients import pool_trades
from clickfill_server.engine.closures import end_incident, miss_stages
from clickfill_server.engine.deadlines import update_deadlines
from clickfill_server.engine.ledger import Deadline, Ledger
from clickfill_server.engine.listings import breach_unapplied, flag_long_suspensions
from clickfill_server.engine.matching.dealer_commands import carry_out
from clickfill_server.engine.matching.obligations import quote_is_complete, review_restock

# How many ids to skip after a restore. A real day uses about a tenth of the first figure.
_IDS_SKIPPED, _IDS_SKIPPED_A_SECOND = 2_000_000, 100


def _update_register(ledger: Ledger, phase: Phase, *, cut_short: bool) -> None:
    if phase == "pre_open":
        breach_unapplied(ledger, today_too=False)
        flag_long_suspensions(ledger)
    elif phase == "closed":
        # After an early close, a firm can still apply until the next day begins.
        breach_unapplied(ledger, today_too=not cut_short)
        end_incident(ledger)


def _pass_register_deadline(ledger: Ledger) -> bool:
    """Handle a deadline in the register, and return whether a typhoon now closes the market.

    A typhoon's deadline is the last instant of trading, so that nothing is accepted at noon itself.
    """
    market = ledger.market
    miss_stages(ledger)
    typhoon = find_entry(market.after.register, Typhoon, market.date)
    if not typhoon or market.at < typhoon.closes_at - 1:
        return False
    market.at = max(market.at, typhoon.closes_at)
    return True


def _return_expiring_foreign_room(ledger: Ledger) -> None:
    expiring: Counter[str] = Counter()
    for order in ledger.market.orders.values():
        if order.foreign and order.side == "buy":
            expiring[order.symbol] += order.open
    for symbol, shares in expiring.items():
        ledger.add_foreign_room(symbol, shares)


def begin_phase(ledger: Ledger, phase: Phase, reason: str | None = None) -> None:
    """Start a phase of the day, with the checks due at the open or the close. `reason` marks an early close."""
    if phase == "closed" and ledger.market.phase == "open":
        breach_unmatched(ledger)
        decide_attention(ledger)
        _return_expiring_foreign_room(ledger)
        pool_trades(ledger)
        # A day cut short, by the operator or an outage, was not the whole day that a dealer is due.
        if reason is None and ledger.outage_ended_at < ledger.market.at:
            _breach_unstocked(ledger)
    _update_register(ledger, phase, cut_short=reason is not None)
    ledger.write(PhaseChanged(phase, reason))
    # A day that closes without opening is no business day, and the settings may have closed another.
    update_deadlines(ledger)
    if phase != "open":
        return
    market = ledger.market
    for book in market.books.values():
        for dealer, quote in book.quotes.items():
            if quote.bid or quote.ask:
                # Stated again, because only now may other firms see it.
                ledger.post(book, dealer, quote)
            review_restock(ledger, book, dealer)
            if quote_is_complete(book, dealer) or market.halt_of(book):
                continue
            # A server that was down until just before the open, or past it, left no fair time to quote.
            allowed = book.rules.requote_seconds * SECOND
            if ledger.outage_ended_at + allowed > market.at:
                ledger.write(
                    ClockSet(Clock(book.symbol, dealer, "requote", max(market.at, ledger.outage_ended_at) + allowed))
                )
            else:
                _breach(ledger, Clock(book.symbol, dealer, "requote", market.at), "no_opening_quote")


def _breach_unstocked(ledger: Ledger) -> None:
    market = ledger.market
    for book in market.books.values():
        for dealer, restock in list(book.restocks.items()):
            if not restock.overdue and in_taipei(restock.since).date() < market.date and not market.halt_of(book):
                ledger.breach(book.symbol, dealer, "late_restock")
                ledger.write(RestockSet(book.symbol, dealer, replace(restock, overdue=True)))


def interrupt(ledger: Ledger, until: int) -> None:
    """Record an outage that lasts until `until`, and extend every running clock by its length."""
    ledger.write(Interrupted(until))
    for book in ledger.market.books.values():
        for clock in list(book.clocks.values()):
            if not clock.missed:
                ledger.write(ClockSet(replace(clock, due=clock.due + until - ledger.market.at)))


def restore(ledger: Ledger, back_to: int, now: int) -> None:
    """Record a restore from a backup, and skip the ids that may have been used since.

    The skip grows with the time lost, so that one backup restored twice does not give the same ids twice.
    """
    market = ledger.market
    today, midnight = day_prefix(market.date), market_time(market.date, time())
    lost_seconds = min(max(0, now - max(back_to, midnight)) // SECOND, 24 * 3600)
    given = max(ledger.next_order_id, ledger.next_trade_id, ledger.next_breach_id)
    next_id = min(given + _IDS_SKIPPED + _IDS_SKIPPED_A_SECOND * lost_seconds, today + IDS_PER_DAY - _IDS_SKIPPED)
    ledger.write(Restored(Restore(max(now, back_to), back_to, next_id)))
    # For older programs, which do not know `Restored`.
    text = f"The venue was restored from a backup. All after {in_taipei(back_to):%Y-%m-%d %H:%M:%S} is lost."
    ledger.write(Noticed(Notice(market.at, text)))


def miss_deadline(ledger: Ledger, deadline: Deadline) -> None:
    """Handle a deadline that has passed, recording a breach for each dealer that is late."""
    if not deadline.symbol:
        if _pass_register_deadline(ledger):
            begin_phase(ledger, "closed", TYPHOON)
        return
    book = ledger.market.books[deadline.symbol]
    clocks = (book.clocks.get((dealer, deadline.kind)) for dealer in book.instrument.dealers)
    late = [clock for clock in clocks if clock and clock.due == deadline.due and not clock.missed]
    for clock in late:
        _breach(ledger, clock, "spread_duty" if deadline.is_duty else "late_requote")
    if deadline.is_duty and book.rules.on_deadline == "fill":
        # The first late dealer whose quote allows it fills the pair. It did not send this, so its limits do not apply.
        for clock in late:
            with suppress(Refusal):
                carry_out(ledger, clock.dealer, plan_pair(ledger.market, clock.dealer, FillPair(book.symbol)), "pair")
                return


def _breach(ledger: Ledger, clock: Clock, kind: BreachKind) -> None:
    ledger.breach(clock.symbol, clock.dealer, kind)
    ledger.write(ClockSet(replace(clock, missed=True)))
