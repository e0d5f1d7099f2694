"""Transfers."""

import pytest

from clickfill_protocol import Consent, Correct, Transfer
from clickfill_protocol.terms.records import Instrument
from tests.support.books import code_of, held, statement
from tests.support.markets import STOCKS, Floor, quote


def test_shares_come_in_at_their_price_and_go_out_at_the_average_and_neither_is_trading():
    floor = Floor()
    floor.do("A", Transfer("7001", "in", 100_000, "a placement", 30_00))
    floor.do("A", Transfer("7001", "out", 50_000, "to the investment book"))
    position = floor.market.books["7001"].positions["A"]
    assert (position.opening, position.shares, position.cost) == (150_000, 150_000, 150_000 * 29_00)
    assert (position.cash, position.realised, position.tax, position.turnover) == (0, 0, 0, 0)


def test_shares_that_cover_a_short_realise_its_gain():
    floor = Floor(inventory=-1000)
    floor.do("A", Transfer("7001", "in", 1000, "borrowed", 27_00))
    assert (*held(floor.market), floor.market.books["7001"].positions["A"].realised) == (0, 0, 1000_00)


@pytest.mark.parametrize(
    ("firm", "command", "code"),
    [
        ("K", Transfer("7001", "in", 1, "x"), "not_permitted"),
        ("C", Transfer("7001", "in", 1, "x"), "not_permitted"),
        ("A", Transfer("9999", "in", 1, "x"), "unknown_symbol"),
        ("A", Transfer("7001", "in", 0, "x"), "bad_quantity"),
        ("A", Transfer("7001", "out", -1, "x"), "bad_quantity"),
        ("A", Transfer("7001", "out", 100_001, "x"), "bad_quantity"),
        ("A", Transfer("7001", "in", 1, "x", -1), "bad_tick"),
        ("A", Transfer("F1", "in", 1, "x"), "needs_cost"),
    ],
)
def test_a_transfer_is_checked(firm, command, code):
    assert Floor(stocks=(*STOCKS, Instrument("F1", "fund", ("A",), kind="fund"))).refusal(firm, command).code == code


def test_a_correction_leaves_a_transfer_as_it_would_have_been():
    with_it, without = Floor(), Floor()
    with_it.enter("7001", "sell", "27.50", 2000)
    for floor in (with_it, without):
        floor.do("A", Transfer("7001", "out", 60_000, "to the investment book"))
        floor.enter("7001", "buy", "28.90", 1000)
    with_it.do("K", Correct(1, "cancel"))
    with_it.do("A", Consent(1))
    assert with_it.market.books["7001"].positions == without.market.books["7001"].positions
    assert [each.cost for each in with_it.market.after.bookkeeping.adjustments] == [-60_000 * 28_00]


async def test_stock_that_comes_in_ends_the_excuse_for_showing_no_ask(site):
    site.edit("A = 100000", "A = 0")
    async with site.served("10:00:00") as live:
        await live.do("A", quote("7001", "27.50", None))
        assert ("A", "requote") not in live.market.books["7001"].clocks
        await live.do("A", Transfer("7001", "in", 10_000, "a placement"))
        assert ("A", "requote") in live.market.books["7001"].clocks
    async with site.served("2026-05-26T10:00") as live:
        assert held(live.market) == (10_000, 280_000_00)
    own = statement(site, "2026-05-25")
    assert (own.opening, own.moved("transfer"), own.shares) == (0, 10_000, 10_000)


async def test_transfers_count_against_a_firms_daily_limit_across_a_restart(site):
    site.edit("[stocks.7001]", "[limits]\ncorrections_a_day = 2\n[stocks.7001]")
    for expected in ([None], [None, "firm_limit"]):
        async with site.served("10:00:00") as live:
            assert [await code_of(live.do("A", Transfer("7001", "in", 1, "x"))) for _ in expected] == expected
