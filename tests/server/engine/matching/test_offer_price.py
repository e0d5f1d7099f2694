"""The review of a quote far from an offer price, and the cap on a securities firm's stock."""

import pytest
from msgspec.structs import replace

from clickfill_protocol import Approved, Click, Registered, SetSafety
from clickfill_protocol.terms.listings import OfferReview
from tests.support.markets import STOCKS, Floor, quote
from tests.support.register import entries


def floor_with(**terms):
    return Floor(stocks=(replace(STOCKS[0], **terms), *STOCKS[1:]))


@pytest.mark.parametrize(
    ("bid", "ask", "reviewed"),
    [("38.00", "38.95", None), ("38.00", "39.00", 39_00), ("21.05", "22.00", None), ("21.00", "22.00", 21_00)],
)
def test_a_quote_thirty_percent_from_the_offer_price_needs_a_review_and_still_stands(bid, ask, reviewed):
    floor = floor_with(offer_price=30_00)
    floor.do("A", quote("7001", bid, ask))
    assert entries(floor.market, OfferReview, "dealer", "price") == ([("A", reviewed)] if reviewed else [])
    assert floor.market.books["7001"].quotes["A"].bid.price == quote("7001", bid, ask).bid


def test_each_dealer_is_told_once_a_day():
    floor = floor_with(offer_price=30_00)
    told = [floor.do(firm, quote("7001", "39.00", ask)).events for firm, ask in (("A", "40"), ("A", "41"), ("B", "41"))]
    assert [sum(isinstance(event, Registered) for event in events) for events in told] == [1, 0, 1]
    assert entries(floor.market, OfferReview, "dealer", "price") == [("A", 40_00), ("B", 41_00)]


@pytest.mark.parametrize(
    ("cap", "own", "case"),
    [(101_000, 0, "dealer_cap"), (101_000, 200_000, "dealer_cap"), (200_000, 101_000, "position")],
)
def test_the_cap_acts_as_the_dealers_own_limit_does(cap, own, case):
    floor = floor_with(dealer_cap=cap)
    floor.do("A", SetSafety(max_position=own))
    floor.do("A", Click(floor.enter("7001", "sell", "27.60", 1000)))
    over = floor.enter("7001", "sell", "27.70", 1)
    assert floor.refusal("A", Click(over)).case == f"over_limit.{case}"
    assert Approved("7001", "A", ("position",)) in floor.do("A", Click(over, approved=True)).events
    floor.do("A", quote("7001", "27.70", "28.90"))
    floor.enter("7001", "sell", "27.70", 1000)
    floor.do("A", Click(floor.enter("7001", "buy", "28.50", 1000)))
    assert floor.market.books["7001"].positions["A"].shares == 101_001
