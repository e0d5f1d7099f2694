"""Telling a dealer that its quote is far enough from the offer price to need a written review."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.plans import Plan
from clickfill_protocol.terms.across_days.entries import find_entry
from clickfill_protocol.terms.across_days.offer_price import OfferReview
from clickfill_protocol.terms.across_days.register import Registered
from clickfill_protocol.terms.prices import PPM
from clickfill_server.engine.ledger import Ledger


def review_offer(ledger: Ledger, book: Book, dealer: str, plan: Plan, offer_price: int) -> None:
    """A clicked price becomes the dealer's quote, even where nothing is left to show at it."""
    market, posted = ledger.market, plan.posted
    prices = [*(side.price for side in (posted.bid, posted.ask) if side), *(fill.price for fill in plan.clicked)]
    price = max(prices, key=lambda price: abs(price - offer_price), default=offer_price)
    far = abs(price - offer_price) * PPM >= book.rules.offer_review_ppm * offer_price
    if far and not find_entry(market.after.register, OfferReview, book.symbol, dealer):
        ledger.write(Registered(OfferReview(market.at, book.symbol, dealer, price, offer_price)))
