"""Scripted trainees. Each gives the command that it would send next, from what a dealer may see."""

from contextlib import suppress

from clickfill_protocol import Click, Correct, FillPair, Refusal, SetQuote, guarded_click, plan_click, plan_pair
from clickfill_protocol.rules.attention.outlook import crossing
from clickfill_protocol.rules.plans import edge
from clickfill_protocol.rules.quotes import sides_to_requote
from clickfill_tui.dealer.preview import suggest_quote
from clickfill_tui.dealer.profit import plan_edge


def clicks(market, me):
    for order in list(market.orders.values()):
        with suppress(Refusal):
            yield plan_click(market, me, Click(order.id))


def idle(market, me):
    return None


def good(market, me):
    books = [book for book in market.books_of(me) if not book.halts]
    for trade in market.effective_fills():
        book = market.books[trade.symbol]
        slip = (
            trade.dealer == me and trade.how == "click" and trade.qty >= 3000 and trade.id not in market.after.waiting()
        )
        if slip and edge(book.reference_price(without=me), trade.side, trade.price) < -trade.price // 100:
            return Correct(trade.id, "cancel")
    for book in books:
        with suppress(Refusal):
            return plan_pair(market, me, FillPair(book.symbol)) and FillPair(book.symbol)
    for book in books:
        if sides_to_requote(book, me) or book.crossing(me):
            return suggest_quote(book, me)
    for book in books:
        # With no ask it cannot click, so it restocks by bidding for a cheap order.
        if (sell := book.sells.best) and not book.quotes[me].ask and sell.price < book.reference_price():
            return SetQuote(book.symbol, sell.price, book.rules.min_quote(sell.price))
    paying = [plan for plan in clicks(market, me) if plan_edge(market.books[plan.symbol], me, plan) > 0]
    paying = [plan for plan in paying if not ((over := crossing(market, plan)) and over.disposes)]
    return guarded_click(min(paying, key=lambda plan: len(plan.clicked))) if paying else None


def careless(market, me):
    """It clicks whatever it can, quotes one stock before the open, and never looks at a clock."""
    if market.phase == "pre_open":
        return suggest_quote(market.books_of(me)[0], me)
    plans = list(clicks(market, me))
    return guarded_click(max(plans, key=lambda plan: len(plan.clicked))) if plans else None
