"""Dealers' commands: quotes, clicks (filling waiting orders by hand) and safety settings.

Each command carries out the same plan that the dealer's screen previews.
"""

from contextlib import suppress
from typing import Any, get_args

from msgspec.structs import asdict, replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.checks import check_dealer, check_hours, find_book, trading_book
from clickfill_protocol.rules.clicks import plan_click, plan_pair
from clickfill_protocol.rules.dealer_limits import backed_away, firm_limit_passed, limits_passed, over_stock_limit
from clickfill_protocol.rules.plans import Fill, Plan, complete_plan, reaches_orders
from clickfill_protocol.rules.quotes import checked_quote
from clickfill_protocol.terms.bases import find_entry
from clickfill_protocol.terms.commands import Click, FillPair, KillSwitch, SetQuote, SetSafety, Withdraw
from clickfill_protocol.terms.events import Approved, SafetySet
from clickfill_protocol.terms.listings import OfferReview
from clickfill_protocol.terms.prices import PPM
from clickfill_protocol.terms.records import Actor, How, Quote, RiskLimit, Safety, Sender, user_of
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.terms.register import Registered
from clickfill_server.engine.ledger import NOBODY, Ledger, handles
from clickfill_server.engine.matching.obligations import end_lapse_if_complete, review, review_quote
from clickfill_server.engine.matching.team import check_claim, end_claim_by_hand, end_claims

_RISK_LIMITS = get_args(RiskLimit)


def _flag_far_from_offer(ledger: Ledger, book: Book, dealer: str, plan: Plan, offer_price: int) -> None:
    """Record that a quote is far enough from the offer price to need a written review.

    A clicked price counts as the dealer's quote, even if no quantity is left at it.
    """
    market, posted = ledger.market, plan.posted
    prices = [*(side.price for side in (posted.bid, posted.ask) if side), *(fill.price for fill in plan.clicked)]
    price = max(prices, key=lambda price: abs(price - offer_price), default=offer_price)
    far = abs(price - offer_price) * PPM >= book.rules.offer_review_ppm * offer_price
    if far and not find_entry(market.after.register, OfferReview, book.symbol, dealer):
        ledger.write(Registered(OfferReview(market.at, book.symbol, dealer, price, offer_price)))


@handles(SetQuote, "dealer")
def quote(ledger: Ledger, dealer: Actor, command: SetQuote) -> None:
    market, firm = ledger.market, dealer.firm
    book = trading_book(market, command.symbol, firm, quoting=True)
    posted = checked_quote(market, book, firm, command)
    if command.auto:
        check_claim(market, dealer, book.symbol)
        if safer := _backed_away(ledger, book, firm, posted, firm_limit_passed(market, firm)):
            posted = checked_quote(market, book, firm, safer)
            # With no event, the strategy is not prompted to send the same quote again.
            if posted == book.quotes[firm]:
                return
    # Most quotes fill nothing, and so need no plan unless a limit applies to their price.
    if reaches_orders(book, posted) or market.dealers[firm].safety.max_quote_move_ppm or book.instrument.offer_price:
        _carry_out_within_limits(ledger, dealer, complete_plan(book, firm, (), posted), "auto", command)
        return
    # Nothing is to be noted for most quotes, whose sender set both sides last and whose firm has no claims.
    user = dealer.user if type(dealer) is Sender else None
    bidder, asker = book.quoted_by.get(firm, NOBODY)
    if bidder != user or asker != user or (firm in market.teams and not command.auto):
        _note_quoter(ledger, book, dealer, command)
    ledger.post(book, firm, posted)
    if market.phase == "open":
        review_quote(ledger, book, firm)


def _note_quoter(ledger: Ledger, book: Book, dealer: Actor, command: SetQuote) -> None:
    if dealer.firm in ledger.market.teams and not command.auto:
        end_claim_by_hand(ledger, dealer, book.symbol)
    ledger.note_quoter(book, dealer.firm, user_of(dealer), bid=command.bid is not None, ask=command.ask is not None)


def _backed_away(ledger: Ledger, book: Book, firm: str, quote: Quote, passed: RiskLimit | None) -> SetQuote | None:
    """Return what must replace an automatic quote, if anything. `passed` is the limit that the whole firm is past."""
    if passed or over_stock_limit(ledger.market, firm, book):
        return backed_away(book, firm, quote, both=passed == "day_loss")
    return None


def back_quotes_away(ledger: Ledger, firm: str) -> None:
    """Back away a firm's standing automatic quotes that are past a limit in NT$. None is moved onto an order."""
    market = ledger.market
    if market.phase != "open" or firm not in market.dealers:
        return
    passed = firm_limit_passed(market, firm)
    for symbol in market.team_of(firm).claims if passed or market.dealers[firm].safety.max_stock_value else ():
        with suppress(Refusal):
            book = trading_book(market, symbol, firm, quoting=True)
            if safer := _backed_away(ledger, book, firm, book.quotes[firm], passed):
                posted = checked_quote(market, book, firm, safer)
                if not reaches_orders(book, posted):
                    carry_out(ledger, firm, complete_plan(book, firm, (), posted), "auto")


@handles(Click, "dealer")
def click(ledger: Ledger, dealer: Actor, command: Click) -> None:
    _carry_out_within_limits(ledger, dealer, plan_click(ledger.market, dealer.firm, command), "click", command)


@handles(FillPair, "dealer")
def fill_pair(ledger: Ledger, dealer: Actor, command: FillPair) -> None:
    _carry_out_within_limits(ledger, dealer, plan_pair(ledger.market, dealer.firm, command), "pair", command)


@handles(Withdraw, "dealer")
def withdraw(ledger: Ledger, dealer: Actor, command: Withdraw) -> None:
    book = find_book(ledger.market, command.symbol)
    check_dealer(book, dealer.firm)
    check_hours(ledger.market, quoting=True)
    if command.auto:
        check_claim(ledger.market, dealer, book.symbol)
    else:
        end_claim_by_hand(ledger, dealer, book.symbol)
    ledger.post(book, dealer.firm, Quote())
    review(ledger, book)


@handles(SetSafety, "dealer")
def set_safety(ledger: Ledger, dealer: Actor, command: SetSafety) -> None:
    changes = {name: value for name, value in asdict(command).items() if value is not None}
    safety, is_head = _safety(ledger, dealer.firm), type(dealer) is Sender and dealer.head
    wanted = replace(safety, **changes)
    if wanted != safety and (safety.head_only or wanted.head_only) and not is_head:
        raise refusal("not_permitted.head_only")
    ledger.write(SafetySet(dealer.firm, wanted, user_of(dealer)))


@handles(KillSwitch, "dealer")
def kill_switch(ledger: Ledger, dealer: Actor, command: KillSwitch) -> None:
    safety, user = _safety(ledger, dealer.firm), user_of(dealer)
    killed_by = (safety.killed_by or user) if command.on else None
    ledger.write(SafetySet(dealer.firm, replace(safety, killed=command.on, killed_by=killed_by), user))
    if command.on:
        end_claims(ledger, dealer, ledger.market.team_of(dealer.firm).claims, "killed")
    for book in ledger.market.books_of(dealer.firm) if command.on else ():
        if book.quotes[dealer.firm] != Quote():
            withdraw(ledger, dealer, Withdraw(book.symbol))


def _safety(ledger: Ledger, dealer: str) -> Safety:
    if dealer not in ledger.market.dealers:
        raise refusal("not_permitted.no_stocks", firm=dealer)
    return ledger.market.dealers[dealer].safety


def _carry_out_within_limits(
    ledger: Ledger, dealer: Actor, plan: Plan, how: How, command: SetQuote | Click | FillPair
) -> None:
    book, firm = ledger.market.books[plan.symbol], dealer.firm
    if passed := limits_passed(ledger.market, firm, plan):
        if not command.approved:
            raise next(iter(passed.values()))
        risks: tuple[Any, ...] = tuple(limit for limit in passed if limit in _RISK_LIMITS)
        others: tuple[Any, ...] = tuple(limit for limit in passed if limit not in _RISK_LIMITS)
        if risks and command.auto:
            raise passed[risks[0]]
        ledger.write(Approved(plan.symbol, firm, others, risks, user_of(dealer)))
    if isinstance(command, SetQuote):
        _note_quoter(ledger, book, dealer, command)
    carry_out(ledger, firm, plan, how, user_of(dealer))


def carry_out(ledger: Ledger, dealer: str, plan: Plan, how: How, user: str | None = None) -> None:
    """Make a plan's fills, post its quote, and update the dealers' obligations. A clicked side becomes `user`'s."""
    book = ledger.market.books[plan.symbol]
    if plan.clicked:
        sides = {fill.order.side for fill in plan.clicked}
        ledger.note_quoter(book, dealer, user, bid="sell" in sides, ask="buy" in sides)
    for fill in plan.clicked:
        _fill(ledger, dealer, fill, how)
    ledger.post(book, dealer, plan.posted)
    if offer_price := book.instrument.offer_price:
        _flag_far_from_offer(ledger, book, dealer, plan, offer_price)
    if plan.reached:
        end_lapse_if_complete(ledger, book, dealer)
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
