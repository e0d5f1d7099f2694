from hypothesis import given
from hypothesis import strategies as st

from clickfill_protocol import SetQuote, Withdraw, plan_quote
from clickfill_tui.dealer.preview import suggest_quote
from tests.support.markets import Floor, quote


def suggestion(floor):
    return suggest_quote(floor.market.books["7001"], "A")


def test_it_keeps_a_good_side_and_joins_the_best_rival_on_the_other():
    floor = Floor()
    floor.do("A", quote("7001", "27.80", "28.50", 5000))
    floor.enter("7001", "sell", "27.80", 5000)
    assert suggestion(floor) == SetQuote("7001", 27_50, 3000, 28_50, 5000)


def test_it_follows_a_market_that_has_moved_away():
    floor = Floor()
    floor.do("B", quote("7001", "33.00", "34.00"))
    assert suggestion(floor) == quote("7001", "33.00", "34.00")


def test_it_steps_back_from_an_order_that_it_would_fill():
    floor = Floor()
    floor.do("A", Withdraw("7001"))
    floor.do("B", quote("7001", "28.00", "28.50"))
    floor.enter("7001", "sell", "28.00", 2500)
    floor.enter("7001", "sell", "28.00", 1000)
    assert suggestion(floor) == quote("7001", "27.95", "28.50")


def test_it_offers_no_ask_that_the_dealer_cannot_cover():
    floor = Floor(inventory=2000)
    floor.do("A", Withdraw("7001"))
    assert suggestion(floor) == quote("7001", "27.50", None)


@given(st.integers(30, 400_000), st.integers(-80, 80), st.integers(0, 50_000), st.integers(0, 50_000))
def test_it_is_always_lawful(centre, drift_permille, mine_ppm, theirs_ppm):
    floor = Floor()
    rules = floor.market.rules
    for dealer, around, width in (("A", centre * (1000 + drift_permille) // 1000, mine_ppm), ("B", centre, theirs_ppm)):
        bid, ask = rules.quote_around(around, width)
        floor.do(dealer, SetQuote("7001", bid, 5000, ask, 5000))
    assert plan_quote(floor.market, "A", suggestion(floor)).quote.ask
