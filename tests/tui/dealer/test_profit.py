import pytest

from clickfill_tui.dealer.profit import far_from_market, profit, total_profit
from tests.support.markets import Floor, quote


@pytest.mark.parametrize(
    ("bid", "ask", "far"), [("27", "28", None), ("26.95", "28", 26_95), ("32", "33", None), ("32", "33.05", 33_05)]
)
def test_a_quote_is_far_from_the_market_past_a_tenth_of_the_rivals_midpoint(bid, ask, far):
    floor = Floor()
    floor.do("B", quote("7001", "29.50", "30.50"))
    assert far_from_market(floor.market.books["7001"], "A", quote("7001", bid, ask)) == (far and (far, 30_00))


def test_the_days_profit_values_new_shares_at_the_midpoint_and_is_after_tax_and_the_fee():
    floor = Floor()
    floor.enter("7001", "sell", "27.50", 2000)
    floor.enter("7001", "buy", "28.90", 1000)
    # It paid 55,000, got 28,900, and holds 1,000 more at 28.20. Tax is 86, and the fee 2.
    assert profit(floor.market.books["7001"], "A").today == (-55_000 + 28_900 + 28_200 - 86 - 2) * 100


def test_a_desk_that_has_not_traded_owes_no_tax_and_has_made_nothing_today():
    made = total_profit(Floor().market.books_of("A"), "A")
    assert (made.today, made.charges, made.realised) == (0, 0, 0)
    assert made.total == made.opening_stock == made.unrealised != 0


def test_the_opening_stocks_share_is_what_those_shares_alone_have_gained():
    floor = Floor()
    for terms in [("sell", "27.50", 2000), ("buy", "28.90", 1337), ("sell", "27.50", 1)]:
        floor.enter("7001", *terms)
    made = profit(floor.market.books["7001"], "A")
    # 100,000 shares from 28.00 to 28.20, to within the rounding of the figures that it is the difference of.
    assert abs(made.opening_stock - 20_000_00) <= 1_00
    assert [figure % 100 for figure in made] == [0] * 4
