import random
from dataclasses import replace

import pytest

from clickfill_protocol import QuoteStyle, SetSafety, Withdraw
from clickfill_protocol.strategy.auto_quote import AutoQuoteStrategy, StockQuoter
from clickfill_protocol.terms.records import Instrument
from tests.protocol.client.test_auto_quoter import prices, settle
from tests.support.markets import STOCKS, Floor, quote

JOIN = QuoteStyle(40_000, behind_ticks=0, skew_percent=0)


def following(rival=("28.00", "28.40"), **choices):
    floor, quoter = Floor(), StockQuoter("7001", "A", replace(JOIN, **choices))
    floor.do("B", quote("7001", *rival))
    settle(floor, quoter)
    return floor, quoter


@pytest.mark.parametrize(
    ("rival", "choices", "quoted"),
    [
        (("28.00", "28.40"), {}, (28_00, 28_40)),
        (("28.00", "28.40"), {"behind_ticks": 2}, (27_90, 28_50)),
        # One tick is 0.18%, which would not cover the tax.
        (("28.00", "28.05"), {}, (27_95, 28_05)),
        (("28.00", "28.10"), {"least_spread_ppm": 10_000}, (27_85, 28_15)),
        (("27.50", "28.90"), {"width_ppm": 20_000}, (27_90, 28_50)),
    ],
)
def test_it_follows_the_best_quote_between_its_least_and_widest_spreads(rival, choices, quoted):
    assert prices(following(rival, **choices)[0]) == quoted


def test_it_follows_a_rival_that_moves_with_no_trade():
    floor, quoter = following()
    for bid, ask in (("28.20", "28.50"), ("27.00", "27.30")):
        floor.do("B", quote("7001", bid, ask))
        settle(floor, quoter)
        assert prices(floor) == prices(floor, "B")


def test_with_no_rival_it_keeps_its_widest_spread():
    floor, quoter = following(width_ppm=30_000)
    floor.do("B", Withdraw("7001"))
    settle(floor, quoter)
    assert prices(floor) == (27_75, 28_65)


@pytest.mark.parametrize(("skew", "bid"), [(0, 28_00), (100, 27_80), (200, 27_60)])
def test_its_skew_backs_away_only_the_side_that_would_add_to_the_position(skew, bid):
    floor, quoter = following(skew_percent=skew, size=30_000)
    floor.do("B", quote("7001", "27.95", "28.40"))
    floor.enter("7001", "sell", "28.00", 30_000)
    floor.do("B", quote("7001", "28.00", "28.40"))
    settle(floor, quoter)
    assert prices(floor) == (bid, 28_40)


def test_a_side_that_is_hit_three_times_backs_away_for_the_pause():
    floor, quoter = following(pause_seconds=20, size=9000)
    floor.do("B", quote("7001", "28.00", "28.40", 9000))
    for quoted in ((28_00, 28_40), (28_00, 28_40), (27_00, 28_40)):
        floor.enter("7001", "sell", "28.00", 1000)
        settle(floor, quoter)
        assert prices(floor) == quoted
    for now, quoted in (("09:01:19", (27_00, 28_40)), ("09:01:20", (28_00, 28_40))):
        assert quoter.is_waiting
        floor.until(now)
        settle(floor, quoter)
        assert prices(floor) == quoted


def test_with_no_rival_an_ask_that_is_hit_three_times_still_backs_away():
    floor, quoter = following(width_ppm=30_000, pause_seconds=20, size=9000)
    floor.do("B", Withdraw("7001"))
    settle(floor, quoter)
    for _ in range(3):
        floor.enter("7001", "buy", "28.65", 1000)
    settle(floor, quoter)
    assert (prices(floor), quoter.warning) == ((27_75, 29_20), None)


def test_past_a_limit_on_value_the_bid_backs_away_and_returns_when_it_is_raised():
    floor, quoter = following()
    for limit, quoted, warning in ((1_000_000_00, (27_00, 28_40), "risk_limit"), (0, (28_00, 28_40), None)):
        floor.do("A", SetSafety(max_stock_value=limit))
        settle(floor, quoter)
        assert (prices(floor), quoter.warning) == (quoted, warning)


def test_a_loss_in_one_stock_widens_every_quote_with_one_warning():
    floor, warnings = Floor(), []
    strategy = AutoQuoteStrategy("A", lambda symbol, code: warnings.append(code))
    strategy.quoters = {symbol: StockQuoter(symbol, "A", QuoteStyle(10_000)) for symbol in ("7001", "7014")}
    floor.do("A", SetSafety(max_day_loss=1000_00))
    settle(floor, *strategy.quoters.values())
    assert prices(floor) == (28_05, 28_35)
    floor.enter("7014", "sell", "95.00", 2000)
    floor.do("B", quote("7014", "90.00", "92.00"))
    for command in strategy.on_second(floor.market):
        floor.do("A", command)
    assert (prices(floor), warnings) == ((27_50, 28_90), ["risk_limit"])


@pytest.mark.parametrize("seed", [*range(20), 44, 54, 68, 77])
def test_any_two_or_three_of_them_come_to_rest_near_where_they_began(seed):
    rng, dealers = random.Random(seed), "ABC"[: 2 + seed % 2]
    floor = Floor(stocks=(Instrument("7001", "x", tuple(dealers), 28_00), *STOCKS[1:]))
    quoters = []
    for dealer in dealers:
        style = QuoteStyle(
            rng.choice([10_000, 25_000, 50_000]),
            size=rng.choice([0, 40_000]),
            behind_ticks=rng.choice([None, 0, 0, 1, 3]),
            least_spread_ppm=rng.choice([0, 10_000, 30_000]),
            skew_percent=rng.choice([0, 100, 200]),
            pause_seconds=rng.choice([0, 30]),
        )
        floor.do(dealer, SetSafety(max_position=rng.choice([0, 0, 100_000])))
        quoters.append(StockQuoter("7001", dealer, style))
    book, side = floor.market.books["7001"], rng.choice(["buy", "sell"])
    for _ in range(6):
        before = book.reference_price()
        settle(floor, *rng.sample(quoters, len(quoters)))
        assert abs(book.reference_price() - before) < before * 0.05
        best = book.facing(side)[0][1]
        floor.enter("7001", side, f"{best.price / 100:.2f}", min(best.qty, rng.choice([1000, 15_000])))
