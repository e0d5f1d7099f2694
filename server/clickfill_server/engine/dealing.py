"""Dealers' commands. Each carries out the same plan that the dealer's screen previews."""

from clickfill_protocol.checks import check_dealer, check_hours, find_book
from clickfill_protocol.clicks import plan_click, plan_pair
from clickfill_protocol.commands import Click, FillPair, SetQuote, Withdraw
from clickfill_protocol.events import OrderGone, OrderResting, Quoted
from clickfill_protocol.plans import Fill, Plan
from clickfill_protocol.quoting import plan_quote
from clickfill_protocol.records import How, Quote
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.obligations import end_lapse_if_whole, review


def quote(ledger: Ledger, dealer: str, command: SetQuote) -> None:
    _carry_out(ledger, dealer, plan_quote(ledger.market, dealer, command), "auto")


def click(ledger: Ledger, dealer: str, command: Click) -> None:
    _carry_out(ledger, dealer, plan_click(ledger.market, dealer, command), "click")


def fill_pair(ledger: Ledger, dealer: str, command: FillPair) -> None:
    _carry_out(ledger, dealer, plan_pair(ledger.market, dealer, command), "pair")


def withdraw(ledger: Ledger, dealer: str, command: Withdraw) -> None:
    book = find_book(ledger.market, command.symbol)
    check_dealer(book, dealer)
    check_hours(ledger.market, quoting=True)
    ledger.write(Quoted(book.symbol, dealer, Quote()))
    review(ledger, book)


def _carry_out(ledger: Ledger, dealer: str, plan: Plan, how: How) -> None:
    book = ledger.market.books[plan.symbol]
    for fill in plan.clicked:
        _fill(ledger, dealer, fill, how)
    ledger.write(Quoted(book.symbol, dealer, plan.posted))
    if plan.reached:
        end_lapse_if_whole(ledger, book, dealer)
        for fill in plan.reached:
            _fill(ledger, dealer, fill, "auto")
        ledger.write(Quoted(book.symbol, dealer, plan.quote))
    review(ledger, book)


def _fill(ledger: Ledger, dealer: str, fill: Fill, how: How) -> None:
    ledger.trade(fill.order, dealer, fill.price, fill.qty, how)
    remainder = fill.remainder()
    ledger.write(OrderResting(remainder) if remainder.open else OrderGone(fill.order, "filled"))
