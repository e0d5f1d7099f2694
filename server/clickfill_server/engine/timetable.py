"""What time alone does: the day's phases, and deadlines that pass."""

from contextlib import suppress

from msgspec.structs import replace

from clickfill_protocol.clicks import plan_pair
from clickfill_protocol.commands import FillPair
from clickfill_protocol.events import Breached, ClockSet, Interrupted, PhaseChanged, Quoted
from clickfill_protocol.records import Breach, BreachKind, Clock, Phase
from clickfill_protocol.refusals import Refusal
from clickfill_protocol.times import SECOND
from clickfill_server.engine.dealing import carry_out
from clickfill_server.engine.ledger import Deadline, Ledger
from clickfill_server.engine.obligations import is_whole


def begin(ledger: Ledger, phase: Phase) -> None:
    ledger.write(PhaseChanged(phase))
    if phase != "open":
        return
    market = ledger.market
    for book in market.books.values():
        for dealer, quote in book.quotes.items():
            if quote.bid or quote.ask:
                # Stated again, because only now may other firms see it.
                ledger.write(Quoted(book.symbol, dealer, quote))
            if is_whole(book, dealer) or market.halt_of(book):
                continue
            # A server that was down until just before the open, or past it, left no fair time to quote.
            allowed = book.rules.requote_seconds * SECOND
            if ledger.back_at + allowed > market.at:
                ledger.write(ClockSet(Clock(book.symbol, dealer, "requote", max(market.at, ledger.back_at) + allowed)))
            else:
                _breach(ledger, Clock(book.symbol, dealer, "requote", market.at), "no_opening_quote")


def interrupt(ledger: Ledger, until: int) -> None:
    ledger.write(Interrupted(until))
    for book in ledger.market.books.values():
        for clock in list(book.clocks.values()):
            if not clock.missed:
                ledger.write(ClockSet(replace(clock, due=clock.due + until - ledger.market.at)))


def miss(ledger: Ledger, deadline: Deadline) -> None:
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
    ledger.write(Breached(Breach(ledger.market.at, clock.symbol, clock.dealer, kind)))
    ledger.write(ClockSet(replace(clock, missed=True)))
