import pytest
from hypothesis import given
from hypothesis import strategies as st

from clickfill_protocol import Refusal, Strategy, Withdraw, plan_quote
from clickfill_protocol.strategy.files import create
from clickfill_protocol.strategy.runner import StrategyMistake, StrategyRunner
from tests.support.markets import Floor, quote


class Recorder(Strategy):
    def __init__(self):
        self.calls, self.answer = [], None

    def on_book(self, market, book):
        self.calls.append(book.symbol)
        return self.answer if book.symbol == "7001" else None

    def on_fill(self, market, trade):
        self.calls.append(trade.qty)

    def on_refused(self, market, command, refusal):
        self.calls.append(refusal.code)


@pytest.fixture
def desk():
    floor, strategy = Floor(), create(Recorder, "A", {})
    runner = StrategyRunner(strategy, floor.market)

    def step():
        for update in floor.updates:
            runner.see(update)
        floor.updates.clear()
        strategy.calls.clear()
        return runner.take_commands()

    return floor, strategy, runner, step


def test_each_stock_is_called_at_the_start_and_then_only_when_it_changes(desk):
    floor, strategy, _, step = desk
    assert (step(), strategy.calls) == ([], ["7001", "7014"])
    assert (step(), strategy.calls) == ([], [])
    floor.enter("7001", "sell", "27.50", 1000)
    assert (step(), strategy.calls) == ([], [1000, "7001"])


def test_a_stock_waits_for_its_answers_and_holds_no_other_up(desk):
    floor, strategy, runner, step = desk
    strategy.answer = [Withdraw("7001"), None, Withdraw("7001")]
    first, second = step()
    floor.do("B", quote("7001", "27.60", "28.60"))
    floor.do("B", quote("7014", "95.50", "99.50"))
    runner.answered(first, None)
    assert (step(), strategy.calls) == ([], ["7014"])
    runner.answered(second, Refusal("halted", ""))
    assert strategy.calls[-1] == "halted"
    assert (len(step()), strategy.calls) == (2, ["7001"])


@pytest.mark.parametrize(("answer", "said"), [([2750], "not a command"), (iter(lambda: Withdraw("7001"), 0), "loop")])
def test_what_cannot_be_sent_is_a_mistake(desk, answer, said):
    desk[1].answer = answer
    with pytest.raises(StrategyMistake, match=said):
        desk[3]()


@given(st.floats(30, 500_000), st.floats(30, 500_000), st.integers(0, 20_000))
def test_the_quote_helper_always_gives_a_lawful_quote_and_then_nothing(bid, ask, size):
    floor, strategy = Floor(), create(Strategy, "A", {})
    book = floor.market.books["7001"]
    if command := strategy.quote(book, bid, ask, size):
        plan_quote(floor.market, "A", command)
        floor.do("A", command)
    assert strategy.quote(book, bid, ask, size) is None


def test_the_quote_helper_keeps_prices_that_are_lawful():
    command = create(Strategy, "A", {}).quote(Floor().market.books["7001"], 27_83.5, 28_21)
    assert command == quote("7001", "27.80", "28.25", 3000)


@pytest.mark.parametrize(
    ("side", "price", "pays"),
    [("sell", "28.10", True), ("sell", "28.15", False), ("buy", "28.30", True), ("buy", "28.25", False)],
)
def test_the_best_click_must_cover_the_tax_on_either_side(side, price, pays):
    floor, strategy = Floor(), create(Strategy, "A", {})
    book = floor.market.books["7001"]
    floor.enter("7001", side, price, 1000)
    assert strategy.midpoint(book) == 28_20
    assert bool(strategy.best_click(floor.market, book)) == pays
