"""Dealers' commands. Each carries out the same plan that the dealer's screen previews."""

from msgspec.structs import asdict, replace

from clickfill_protocol.checks import check_dealer, check_hours, find_book
from clickfill_protocol.clicks import plan_click, plan_pair
from clickfill_protocol.commands import Click, FillPair, KillSwitch, SetQuote, SetSafety, Withdraw
from clickfill_protocol.events import Approved, SafetySet
from clickfill_protocol.limits import limits_passed
from clickfill_protocol.plans import Fill, Plan
from clickfill_protocol.quoting import plan_quote
from clickfill_protocol.records import How, Quote, Safety
from clickfill_protocol.refusals import refusal
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.obligations import end_lapse_if_whole, review, review_quote


def quote(ledger: Ledger, dealer: str, command: SetQuote) -> None:
    _within_limits(ledger, dealer, plan_quote(ledger.market, dealer, command), "auto", command.approved)


def click(ledger: Ledger, dealer: str, command: Click) -> None:
    _within_limits(ledger, dealer, plan_click(ledger.market, dealer, command), "click", command.approved)


def fill_pair(ledger: Ledger, dealer: str, command: FillPair) -> None:
    _within_limits(ledger, dealer, plan_pair(ledger.market, dealer, command), "pair", command.approved)


def withdraw(ledger: Ledger, dealer: str, command: Withdraw) -> None:
    book = find_book(ledger.market, command.symbol)
    check_dealer(book, dealer)
    check_hours(ledger.market, quoting=True)
    ledger.post(book, dealer, Quote())
    review(ledger, book)


def set_safety(ledger: Ledger, dealer: str, command: SetSafety) -> None:
    changes = {name: value for name, value in asdict(command).items() if value is not None}
    ledger.write(SafetySet(dealer, replace(_safety(ledger, dealer), **changes)))


def kill_switch(ledger: Ledger, dealer: str, command: KillSwitch) -> None:
    ledger.write(SafetySet(dealer, replace(_safety(ledger, dealer), killed=command.on)))
    for book in ledger.market.books_of(dealer) if command.on else ():
        if book.quotes[dealer] != Quote():
            withdraw(ledger, dealer, Withdraw(book.symbol))


def _safety(ledger: Ledger, dealer: str) -> Safety:
    if dealer not in ledger.market.dealers:
        raise refusal("not_permitted.no_stocks", firm=dealer)
    return ledger.market.dealers[dealer].safety


def _within_limits(ledger: Ledger, dealer: str, plan: Plan, how: How, approved: bool) -> None:
    if passed := limits_passed(ledger.market, dealer, plan):
        if not approved:
            raise next(iter(passed.values()))
        ledger.write(Approved(plan.symbol, dealer, tuple(passed)))
    carry_out(ledger, dealer, plan, how)


def carry_out(ledger: Ledger, dealer: str, plan: Plan, how: How) -> None:
    book = ledger.market.books[plan.symbol]
    for fill in plan.clicked:
        _fill(ledger, dealer, fill, how)
    ledger.post(book, dealer, plan.posted)
    if plan.reached:
        end_lapse_if_whole(ledger, book, dealer)
        for fill in plan.reached:
            _fill(ledger, dealer, fill, "auto")
        ledger.post(book, dealer, plan.quote)
    if plan.clicked or plan.reached:
        review(ledger, book, (dealer,))
    elif ledger.market.phase == "open":
        review_quote(ledger, book, dealer)


def _fill(ledger: Ledger, dealer: str, fill: Fill, how: How) -> None:
    order, price, qty = fill
    ledger.trade(order, dealer, price, qty, how)
    if qty < order.open:
        ledger.rest(fill.remainder())
    else:
        ledger.remove(order, "filled")
