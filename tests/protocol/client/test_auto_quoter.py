import asyncio
import os
from contextlib import closing
from datetime import timedelta

import pytest
from msgspec.structs import replace

from clickfill_protocol import Amend, AutoQuoter, QuoteStyle, SetSafety, Withdraw, connect
from clickfill_protocol.strategy.auto_quote import StockQuoter
from clickfill_protocol.terms.records import Actor, Instrument
from clickfill_protocol.terms.times import SECOND
from clickfill_server.journal.sqlite import create_database
from clickfill_server.practice.sandbox.setup import set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.reference.settings.fields import ServerLimits
from clickfill_server.venue.clock import PracticeClock
from clickfill_server.venue.core import Venue
from tests.support.live import serving, until
from tests.support.markets import DAY, STOCKS, Floor, quote
from tests.support.wires import Proxy

MINUTES = int(os.environ.get("CLICKFILL_MINUTES", "20"))


def settle(floor, *strategies):
    """Run them until none wants anything more, and give how many commands that took."""
    for sent in range(30):
        wanted = [(s.dealer, command) for s in strategies if (command := s.decide(floor.market))]
        if not wanted:
            return sent
        floor.do(*wanted[0])
    raise AssertionError("it never settled")


def prices(floor, dealer="A"):
    mine = floor.market.books["7001"].quotes[dealer]
    return mine.bid.price, mine.ask.price


def test_it_quotes_at_its_width_refreshes_after_a_fill_and_leans_against_inventory():
    floor, strategy = Floor(), StockQuoter("7001", "A", QuoteStyle(20_000, size=30_000))
    settle(floor, strategy)
    assert prices(floor) == (27_90, 28_50)
    floor.enter("7001", "sell", "27.90", 30_000)
    settle(floor, strategy)
    assert prices(floor) == (27_75, 28_35)
    assert not floor.clocks("7001")


def test_it_follows_a_jump_in_paced_steps_within_the_firms_cap():
    floor, strategy = Floor(), StockQuoter("7001", "A", QuoteStyle())
    floor.do("A", SetSafety(max_quote_move_ppm=20_000))
    floor.do("B", quote("7001", "31.00", "32.00"))
    assert settle(floor, strategy) == 1
    assert 27_50 < prices(floor)[0] <= 28_05
    for _ in range(12):
        floor.engine.advance(floor.market.at + 10 * SECOND)
        settle(floor, strategy)
    assert prices(floor)[0] >= 30_80


@pytest.mark.parametrize("limit", [0, 100_000])
def test_two_of_them_do_not_walk_each_other_away(limit):
    floor = Floor()
    floor.do("A", SetSafety(max_position=limit))
    floor.enter("7001", "sell", "27.50", 6000)
    settle(floor, *(StockQuoter("7001", dealer, QuoteStyle(10_000)) for dealer in "AB"))
    assert min(prices(floor) + prices(floor, "B")) > 25_50


@pytest.mark.parametrize("pairs", [False, True])
def test_it_fills_a_duty_pair_only_if_asked(pairs):
    floor = Floor()
    floor.do("A", Withdraw("7014"))
    floor.enter("7014", "sell", "96.00", 1000)
    floor.enter("7014", "buy", "99.00", 1000)
    settle(floor, StockQuoter("7014", "A", QuoteStyle(45_000, fill_pairs=pairs)))
    assert [trade.how for trade in floor.market.fills] == ["pair", "pair"] * pairs


def test_a_dealer_excused_its_ask_shows_one_to_fill_a_duty_pair():
    floor, strategy = Floor(inventory=0), StockQuoter("7014", "A", QuoteStyle(45_000, fill_pairs=True))
    floor.do("A", Withdraw("7014"))
    settle(floor, strategy)
    assert floor.market.books["7014"].quotes["A"].ask is None
    floor.enter("7014", "sell", "96.00", 1000)
    floor.enter("7014", "buy", "99.00", 1000)
    settle(floor, strategy)
    assert [(trade.price, trade.how) for trade in floor.market.fills] == [(96_00, "pair"), (99_00, "pair")]


@pytest.mark.timeout(120 + 2 * MINUTES)
async def test_a_dealer_with_153_stocks_gets_through_the_sandbox_with_no_breach():
    """CLICKFILL_MINUTES=345 runs it to the close."""
    simulation = SandboxDay(set_up_market(1, DAY, desk_size=153), 1)
    market = simulation.engine.market
    with closing(create_database(None)) as db:
        venue = Venue(simulation, PracticeClock(market.at, speed=0), db, ServerLimits())
        async with serving(venue, {"me": venue.users.add("me", Actor("ALDER", "dealer"))}) as live:
            client = await live.client("me")
            quoter = AutoQuoter(client)
            for book in client.market.books_of("ALDER"):
                quoter.turn_on(book.symbol, QuoteStyle(fill_pairs=True))
            running = asyncio.create_task(quoter.run())
            # It is shown the market only every 15 seconds: far slower than it would really be.
            for _ in range(MINUTES * 4):
                venue.clock.set(market.at + 15 * SECOND)
                await client.send(SetSafety())
                await until(lambda: not quoter._runner._changed and not client._requests._pending)
            running.cancel()
            print(f"{len(client.market.fills)} fills by {len(quoter)} stocks; the market is {market.phase}")
            assert (len(quoter), client.market.breaches) == (153, [])
            assert len(client.market.fills) > 10 * MINUTES


def test_a_new_day_does_not_start_from_yesterdays_centre():
    floor, strategy = Floor(), StockQuoter("7001", "A", QuoteStyle())
    settle(floor, strategy)
    today = floor.market.snapshot()
    ex_rights = replace(today.books[0], instrument=replace(today.books[0].instrument, prev_avg=20_00), quotes={})
    floor.market.load(replace(today, date=DAY + timedelta(days=1), books=(ex_rights,)))
    command = strategy.decide(floor.market)
    assert command.bid < 20_00 < command.ask


def duty_floor():
    floor = Floor()
    sell = floor.enter("7014", "sell", "96.00", 1000)
    floor.enter("7014", "buy", "99.50", 1000)
    return floor, sell, StockQuoter("7014", "A", QuoteStyle(45_000, fill_pairs=True))


def test_it_leaves_a_duty_pair_past_the_firms_limit_to_the_dealer():
    floor, _, strategy = duty_floor()
    floor.do("A", SetSafety(max_click_amount=50_000_00))
    settle(floor, strategy)
    assert (len(floor.market.fills), strategy.warning) == (0, "over_limit")


def test_its_pair_is_refused_if_the_price_moves_on_the_way():
    floor, sell, strategy = duty_floor()
    pair = strategy.decide(floor.market)
    floor.do("K", Amend(sell, price=96_20))
    assert floor.refusal("A", pair).code == "stale_click"


@pytest.mark.parametrize(
    ("held", "quoted", "warning"),
    [
        (89_999, (27_90, 28_50), None),
        (90_000, (27_10, 28_50), "near_limit"),
        (-90_000, (27_90, 29_35), "near_limit"),
    ],
)
def test_from_nine_tenths_of_the_position_limit_it_backs_that_side_away(held, quoted, warning):
    floor, strategy = Floor(inventory=held), StockQuoter("7001", "A", QuoteStyle(20_000))
    floor.do("A", SetSafety(max_position=100_000))
    settle(floor, strategy)
    assert (prices(floor), strategy.warning) == (quoted, warning)


def test_it_leans_no_further_past_ten_minimum_quotes():
    floor, strategy = Floor(), StockQuoter("7001", "A", QuoteStyle(20_000, size=300_000))
    settle(floor, strategy)
    floor.enter("7001", "sell", "27.90", 300_000)
    settle(floor, strategy)
    assert prices(floor) == (27_75, 28_35)


def test_under_a_cap_on_moves_its_steps_are_ten_seconds_apart():
    floor, strategy = Floor(), StockQuoter("7001", "A", QuoteStyle())
    floor.do("A", SetSafety(max_quote_move_ppm=20_000))
    floor.do("B", quote("7001", "31.00", "32.00"))
    for now, steps in (("09:01:00", 1), ("09:01:09", 0), ("09:01:10", 1)):
        floor.until(now)
        assert settle(floor, strategy) == steps


async def test_a_quote_lost_with_the_link_is_worked_out_afresh_and_not_sent_late(live):
    async with Proxy(live.url) as proxy, connect(proxy.url, live.tokens["A"]) as client:
        quoter = AutoQuoter(client)
        quoter.turn_on("7001", QuoteStyle(20_000))
        proxy.losing.add("up")
        running = asyncio.create_task(quoter.run())
        await until(lambda: proxy.lost)
        proxy.refusing = True
        proxy.cut()
        await live.do("B", quote("7001", "26.00", "27.00"))
        resting = await live.enter("7001", "sell", "27.80", 1000)
        proxy.refusing = False
        await until(lambda: prices(live)[0] < 27_00)
        running.cancel()
    # The quote, and the claim ahead of it.
    assert live.venue.results["not_received"] == 2
    assert resting in live.market.orders


async def test_it_sends_nothing_while_its_view_is_stale(live, monkeypatch):
    client = await live.client("A")
    with monkeypatch.context() as patch:
        patch.setattr("clickfill_protocol.client.client._STALE_SECONDS", -1)
        quoter = AutoQuoter(client)
        quoter.turn_on("7001", QuoteStyle(20_000))
        running = asyncio.create_task(quoter.run())
        # The driver has looked, and gone back to sleep.
        await until(lambda: not quoter._driver._wake.is_set())
        # Answered only after anything that was sent before it.
        await client.send(SetSafety())
        assert prices(live) == (27_50, 28_90)
    await until(lambda: prices(live) == (27_90, 28_50))
    running.cancel()


def test_where_one_tick_is_wider_than_the_spread_limit_it_says_that_no_quote_is_lawful():
    floor = Floor(stocks=(*STOCKS, Instrument("7099", "penny", ("A",), 15)))
    strategy = StockQuoter("7099", "A", QuoteStyle())
    assert (strategy.decide(floor.market), strategy.warning) == (None, "no_lawful_quote")


def test_it_blames_the_firms_limits_when_they_are_what_stops_a_quote():
    floor, strategy = Floor(), StockQuoter("7001", "A", QuoteStyle())
    floor.do("A", Withdraw("7001"))
    floor.do("B", Withdraw("7001"))
    floor.enter("7001", "sell", "20.00", 1000)
    floor.do("A", SetSafety(max_position=100_000, max_quote_move_ppm=10_000))
    assert (strategy.decide(floor.market), strategy.warning) == (None, "over_limit")
