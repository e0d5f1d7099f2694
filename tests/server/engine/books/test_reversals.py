"""Cancelling an earlier day's trade."""

import pytest
from msgspec.structs import replace

from clickfill_protocol import Consent, Correct, ReportDefault, SendNotice
from clickfill_protocol.rules.sanctions import standing
from clickfill_server.venue import days
from tests.support.books import cancel, fill, held, statement
from tests.support.deals import deal
from tests.support.markets import quote


@pytest.mark.parametrize(
    ("sold", "cancelled", "then"),
    [
        ("2026-05-25T10:00", "2026-05-26T10:00", "2026-05-27"),
        ("2026-05-25T10:00", "2026-05-26T07:00", "2026-05-27"),  # Before that day has begun.
        ("2026-05-29T10:00", "2026-05-30T10:00", "2026-06-01"),  # On a Saturday.
        ("2026-05-28T10:00", "2026-05-31T23:00", "2026-06-01"),  # On a Sunday, with a day between.
    ],
)
async def test_it_takes_back_the_gain_the_tax_and_the_count_on_the_day_that_it_is_made(site, sold, cancelled, then):
    async with site.served(sold) as live:
        trade = await fill(live, "buy", "28.50", 10_000)
        await fill(live, "sell", "28.00", 1000)
    async with site.served(cancelled) as live:
        await cancel(live, trade)
        assert standing((await live.client("A")).market, "A").trades == 1
        live.jump(f"{cancelled[:10]}T23:30")
    async with site.served(f"{then}T10:00") as live:
        assert held(live.market) == (101_000, 101_000 * 28_00)
        assert standing(live.market, "A").trades == 1
    first, second, third = (statement(site, day[:10]) for day in (sold, cancelled, then))
    assert (first.sold, first.shares, first.cash, first.realised, first.tax) == (
        10_000,
        91_000,
        257_000_00,
        5000_00,
        855_00,
    )
    assert (second.opening, second.opening_cost, second.moved("reversal")) == (91_000, first.cost, 10_000)
    assert (second.cash, second.realised, second.tax) == (-285_000_00, -5000_00, -855_00)
    assert (third.opening, third.realised, third.adjustments) == (101_000, 0, ())


@pytest.mark.parametrize("kept", [True, False], ids=["kept with the day", "worked out again"])
async def test_it_takes_back_the_gain_as_its_day_finally_stood_and_the_tax_of_that_day(site, monkeypatch, kept):
    if not kept:
        opening = days.open_next
        monkeypatch.setattr(days, "open_next", lambda *a, **k: replace(opening(*a, **k), carried=None))
    site.edit("A = 100000", "A = 10000")
    async with site.served("10:00:00") as live:
        bought = await fill(live, "sell", "30.00", 10_000)
        sold = await fill(live, "buy", "31.00", 5000)
        await live.do("K", Correct(bought, "change", price=32_00))
        await live.do("A", Consent(bought))
        site.edit("[stocks.7001]", '[rules]\ntax = "0.001"\n[stocks.7001]')
        live.jump("2026-05-26T10:00")
        await cancel(live, sold)
        position = live.market.books["7001"].positions["A"]
    assert (position.shares, position.cost, position.realised, position.tax) == (20_000, 600_000_00, -5000_00, -465_00)


async def test_no_cost_stays_on_a_flat_position_even_as_the_day_is_corrected_under_it(site):
    site.edit("A = 100000", "A = 5000")
    async with site.served("10:00:00") as live:
        bought = await fill(live, "sell", "30.00", 5000)
        live.jump("2026-05-26T10:00")
        sold = await fill(live, "buy", "29.00", 5000)
        await cancel(live, bought)
        assert (*held(live.market), live.market.books["7001"].positions["A"].realised) == (0, 0, 5000_00)
    async with site.served(None) as live:
        dealer = await live.client("A")
        await cancel(live, sold)
        assert held(live.market) == held(dealer.market) == (5000, 5000 * 28_00)
        assert dealer.market.after.bookkeeping == live.market.after.bookkeeping
    own = statement(site, "2026-05-26")
    assert (own.opening, own.opening_cost, own.realised, own.adjustments[0].written_off) == (10_000, 290_000_00, 0, 0)


async def test_both_dealers_are_reversed_and_no_other_firm_hears(site):
    async with site.served("2026-06-30T10:00") as live:
        await live.do("A", quote("7001", "28.00", "29.00"))
        await live.do("A", deal("dealer", 5000, 29_00, "buy", "B", reason="restocking"))
        trade = live.market.fills[-1].id
        live.jump("2026-07-01T10:00")
        others = [await live.client(firm) for firm in ("C", "K", "V")]
        await cancel(live, trade, "A", "B")
        assert held(live.market) == held(live.market, "B") == (100_000, 2_800_000_00)
        assert live.market.after.trades == {"2026Q2": {"A": 0, "B": 0}}
        assert [each.dealer for each in (await live.client("B")).market.after.bookkeeping.adjustments] == ["B"]
        await live.do("OP", SendNotice("That is all."))
        for other in others:
            await other.wait_until(lambda other=other: other.market.seq == live.market.seq)
            assert not other.market.after.bookkeeping.adjustments
            assert not other.market.after.trades


async def test_shares_that_were_split_since_go_back_with_their_dividend(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\nactions = [{date = 2026-05-26, ratio = "2", dividend = "1"}]')
    async with site.served("10:00:00") as live:
        trade = await fill(live, "sell", "28.00", 5000)
        await live.do("K", ReportDefault(trade, 5000, 1))
    async with site.served("2026-05-26T10:00"):
        pass
    async with site.served("2026-08-03T10:00") as live:
        await live.do("OP", Correct(trade, "cancel"))
        assert held(live.market) == (200_000, 2_800_000_00)
    assert [statement(site, day).dividend for day in ("2026-05-26", "2026-08-03")] == [105_000_00, -5000_00]
