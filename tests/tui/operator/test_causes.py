import pytest

from clickfill_protocol import Withdraw
from clickfill_tui.operator.causes import Causes, quote_runs
from tests.support.markets import Floor, quote


@pytest.mark.parametrize(
    ("prices", "runs"),
    [
        ([1000, 1010, 990, 1020], []),
        ([1000, 990, 980, 970, 900], [(1000, 900, 4)]),
        ([1000, 900, 0, 920, 800], [(1000, 800, 3)]),
        ([1000, 1200, 1400, 1100], [(1000, 1400, 2), (1400, 1100, 1)]),
    ],
)
def test_a_run_outlasts_gaps_and_small_moves_back(prices, runs):
    found = quote_runs("A", list(enumerate(prices)), 50)
    assert [(run.before, run.after, run.steps) for run in found] == runs


def test_a_run_does_not_start_with_a_small_change_long_before():
    [run] = quote_runs("A", [(0, 1000), (10, 1010), (5000, 1100), (5010, 1200)], 50)
    assert (run.start, run.end, run.before) == (5000, 5010, 1010)


def test_a_move_whose_last_trade_is_back_near_the_previous_average_is_put_down_to_all_its_trades():
    floor = Floor()
    for account, (bid, ask) in enumerate([("31.00", "32.00")] * 3 + [("27.50", "28.00")], 1):
        for dealer in "AB":
            floor.do(dealer, quote("7001", bid, ask))
        floor.enter("7001", "buy", ask, 1000, account=str(account))
    book = floor.market.books["7001"]
    causes = Causes(floor.market, book, list(book.tape), {})
    assert causes.summary() == "4 accounts at 1 broker; the largest made 33%"
    assert causes.timeline()[-1].what == "bought at 28.00, with Alder"


@pytest.mark.parametrize(
    ("first_ask", "summary"),
    [
        ("26.00", "Alder raised its ask 23.1% with no trade"),
        ("40.00", "one account, K 9, made 100% of the move"),
    ],
)
def test_a_quote_is_named_as_the_cause_only_if_it_went_the_way_of_the_average(first_ask, summary):
    floor, history = Floor(), []
    book = floor.market.books["7001"]
    floor.do("B", Withdraw("7001"))
    for now, ask in (("09:02:00", first_ask), ("09:03:00", "32.00")):
        floor.until(now)
        floor.do("A", quote("7001", f"{float(ask) - 1:.2f}", ask))
        history.append((floor.market.at, book.quotes["A"]))
    floor.enter("7001", "buy", "32.00", 3000, account="9")
    assert Causes(floor.market, book, list(book.tape), {"A": history}).summary() == summary
