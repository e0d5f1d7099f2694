"""An operator's entries for the quarterly assessment, and funds' net asset values."""

from msgspec.structs import replace

from clickfill_protocol.rules.checks import check_price, find_book
from clickfill_protocol.terms.aftermarket import Excusal, Penalty
from clickfill_protocol.terms.commands import Excuse, Penalise, SetNav
from clickfill_protocol.terms.events import Excused, NavSet, Penalised
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import refusal
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger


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
