"""Operators' commands about firms (trading bars, warnings, fines, the quarterly assessment) and funds' asset values."""

from msgspec.structs import replace

from clickfill_protocol.rules.checks import check_price, find_book
from clickfill_protocol.rules.sanctions import bar_for, sanction_for
from clickfill_protocol.terms.bases import entries_of, find_entry
from clickfill_protocol.terms.commands import Excuse, Penalise, SetNav
from clickfill_protocol.terms.events import ClockStopped, Excused, NavSet, Penalised, RestockSet
from clickfill_protocol.terms.post_trade import Excusal, Penalty
from clickfill_protocol.terms.records import Actor, Quote
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.register import Registered
from clickfill_protocol.terms.sanctions import Bar, BarFirm, LiftBar, RecordSanction, Rescind, Sanction
from clickfill_server.engine.books.failures import begin_cancelling, check_due, check_firm
from clickfill_server.engine.ledger import Ledger, handles
from clickfill_server.engine.matching.obligations import review


@handles(RecordSanction, "operator")
def record(ledger: Ledger, _operator: Actor, command: RecordSanction) -> None:
    check_firm(ledger, command.firm)
    ledger.write(Registered(sanction_for(ledger.market, command)))


@handles(Rescind, "operator")
def rescind(ledger: Ledger, _operator: Actor, command: Rescind) -> None:
    if not (sanction := find_entry(ledger.market.after.register, Sanction, command.firm, command.number)):
        raise refusal("not_registered")
    ledger.write(Registered(replace(sanction, answer=command.reason)))


@handles(BarFirm, "operator")
def bar_firm(ledger: Ledger, operator: Actor, command: BarFirm) -> None:
    """Bar a firm from trading, remove its quotes and orders, and start cancelling any trades it failed to settle."""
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


@handles(Excuse, "operator")
def excuse(ledger: Ledger, _operator: Actor, command: Excuse) -> None:
    market = ledger.market
    breach = next(
        (breach for breach in (*market.breaches, *market.after.breaches) if breach.id == command.breach), None
    )
    if not breach:
        raise refusal("unknown_breach")
    ledger.write(Excused(Excusal(breach.id, breach.dealer, command.reason)))


@handles(Penalise, "operator")
def penalise(ledger: Ledger, _operator: Actor, command: Penalise) -> None:
    if command.dealer not in ledger.market.dealers:
        raise refusal("not_permitted.no_stocks", firm=command.dealer)
    ledger.write(Penalised(Penalty(ledger.market.at, command.dealer, command.item, command.count, command.reason)))


@handles(SetNav, "operator")
def set_nav(ledger: Ledger, _operator: Actor, command: SetNav) -> None:
    book = find_book(ledger.market, command.symbol)
    if book.instrument.kind != "fund":
        raise refusal("not_permitted.not_fund", symbol=book.symbol)
    for value in (command.nav, command.estimate):
        if value is not None:
            check_price(book.rules, value)
    nav = replace(book.nav, last=command.nav or book.nav.last)
    ledger.write(
        NavSet(book.symbol, replace(nav, estimate=command.estimate, at=ledger.market.at) if command.estimate else nav)
    )
