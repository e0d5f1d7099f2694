"""What time alone does: the day's phases, and deadlines that pass."""

from contextlib import suppress

from msgspec.structs import replace

from clickfill_protocol.commands import FillPair
from clickfill_protocol.events import Breached, ClockSet, PhaseChanged, Quoted
from clickfill_protocol.records import Breach, BreachKind, Clock, Phase
from clickfill_protocol.refusals import Refusal
from clickfill_server.engine.dealing import fill_pair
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
            if not is_whole(book, dealer) and not market.halt_of(book):
                _breach(ledger, Clock(book.symbol, dealer, "requote", market.at), "no_opening_quote")


def miss(ledger: Ledger, deadline: Deadline) -> None:
    book = ledger.market.books[deadline.symbol]
    clocks = (book.clocks.get((dealer, deadline.kind)) for dealer in book.instrument.dealers)
    late = [clock for clock in clocks if clock and clock.due == deadline.due and not clock.missed]
    for clock in late:
        _breach(ledger, clock, "spread_duty" if deadline.is_duty else "late_requote")
    if deadline.is_duty and book.rules.on_deadline == "fill":
        # The first late dealer whose quote allows it fills the pair.
        for clock in late:
            with suppress(Refusal):
                fill_pair(ledger, clock.dealer, FillPair(book.symbol))
                return


def _breach(ledger: Ledger, clock: Clock, kind: BreachKind) -> None:
    ledger.write(Breached(Breach(ledger.market.at, clock.symbol, clock.dealer, kind)))
    ledger.write(ClockSet(replace(clock, missed=True)))
