"""Barring a firm: its quotes and orders go at once, and so may the trades that it has failed to settle."""

from msgspec.structs import replace

from clickfill_protocol.rules.across_days.bars import bar_for
from clickfill_protocol.terms.across_days.bars import Bar, BarFirm, LiftBar
from clickfill_protocol.terms.across_days.entries import entries_of
from clickfill_protocol.terms.across_days.register import Registered
from clickfill_protocol.terms.events import ClockStopped, RestockSet
from clickfill_protocol.terms.records import Actor, Quote
from clickfill_protocol.terms.refusals import refusal
from clickfill_server.engine.across_days.sanctions import check_firm
from clickfill_server.engine.failures import begin_cancelling, check_due
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.obligations import review


@handles(BarFirm, "operator")
def bar_firm(ledger: Ledger, operator: Actor, command: BarFirm) -> None:
    market, firm = ledger.market, command.firm
    check_firm(ledger, firm)
    bar = bar_for(market, command)
    if command.unsettled:
        check_due(ledger, command.unsettled)
    ledger.write(Registered(bar))
    orders = [order for order in market.orders.values() if order.broker == firm and bar.covers(order.symbol)]
    for order in orders:
        ledger.remove(order, "cancelled")
    books = [book for book in market.books_of(firm) if bar.covers(book.symbol)]
    for book in books:
        if book.quotes[firm] != Quote():
            ledger.post(book, firm, Quote())
        for clock in [clock for clock in book.clocks.values() if clock.dealer == firm]:
            ledger.write(ClockStopped(book.symbol, firm, clock.kind))
        if firm in book.restocks and not book.restocks[firm].overdue:
            ledger.write(RestockSet(book.symbol, firm, None))
    for symbol in dict.fromkeys(order.symbol for order in orders):
        review(ledger, market.books[symbol])
    if command.unsettled:
        begin_cancelling(ledger, operator, firm, command.unsettled)


@handles(LiftBar, "operator")
def lift(ledger: Ledger, _operator: Actor, command: LiftBar) -> None:
    market, symbols = ledger.market, None if command.symbols is None else tuple(sorted(set(command.symbols)))
    bars = [
        b for b in entries_of(market.after.register, Bar) if b.firm == command.firm and symbols in (None, b.symbols)
    ]
    if not bars:
        raise refusal("not_registered")
    for bar in bars:
        ledger.write(Registered(replace(bar, status="lifted", answer=command.reason)))
    for book in market.books_of(command.firm):
        review(ledger, book)
