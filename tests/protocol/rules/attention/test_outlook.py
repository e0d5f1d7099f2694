import pytest

from clickfill_protocol import Announced, Click, Disposed, Halted, plan_click
from clickfill_protocol.rules.attention.outlook import crossing, outlook
from clickfill_protocol.terms.attention import PriceHistory
from tests.support.attention import BRINK, FloorWith, opening_with
from tests.support.markets import Floor, quote


def clicked(floor, price, qty):
    """What the preview said of a client's buy, and then the events of the click."""
    click = Click(floor.enter("7001", "buy", price, qty))
    said = crossing(floor.market, plan_click(floor.market, "A", click))
    return said, floor.do("A", click).events


@pytest.mark.parametrize("trail", [BRINK, PriceHistory(BRINK.averages)])
@pytest.mark.parametrize(("qty", "average", "crosses"), [(900, 28_57, False), (1000, 28_58, True)])
def test_a_click_is_warned_of_exactly_when_the_close_would_announce_it(trail, qty, average, crosses):
    floor = FloorWith(opening_with({"7001": trail}))
    assert clicked(floor, "28.55", 1000)[0] is None
    floor.do("A", quote("7001", "27.50", "28.90"))
    said, _events = clicked(floor, "28.60", qty)
    assert floor.market.books["7001"].stats.avg == average
    assert said == ((average, False, (2,), bool(trail.rapid)) if crosses else None)
    floor.until("15:00:00")
    closing = [type(event) for event in floor.updates[-1].events]
    assert (Announced in closing, Disposed in closing) == (crosses, crosses and bool(trail.rapid))


def test_a_line_already_crossed_is_not_warned_of_again():
    floor = FloorWith(opening_with({"7001": BRINK}))
    assert clicked(floor, "28.80", 1000)[0].disposes
    assert clicked(floor, "28.75", 1000)[0] is None


@pytest.mark.parametrize(("price", "halts"), [("41.95", False), ("42.00", True)])
def test_a_click_that_would_halt_the_stock_is_warned_of(price, halts):
    floor = Floor()
    for dealer in "AB":
        floor.do(dealer, quote("7001", "41.00", "42.50"))
    said, events = clicked(floor, price, 1000)
    assert bool(said and said.halts) == any(isinstance(event, Halted) for event in events) == halts


def test_the_outlook_follows_each_trade_and_orders_stocks_by_nearness():
    floor = FloorWith(opening_with({"7001": BRINK}))
    market, book = floor.market, floor.market.books["7001"]
    before = outlook(market, book)
    assert (before.met, before.to_disposition, before.to_halt) == ((), 20_715, 500_000)
    floor.enter("7001", "buy", "28.90", 1000)
    after = outlook(market, book)
    assert (after.met, after.to_disposition, after.to_halt) == ((2,), 0, 467_858)
    assert after.nearness < before.nearness < outlook(market, market.books["7014"]).nearness
