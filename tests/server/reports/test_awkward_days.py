"""What the reports show of typhoons, late cancellations and days that only settle."""

import pytest

from clickfill_protocol import CloseDay, ReportDefault
from tests.support.books import cancel, code_of, fill
from tests.support.deals import deal
from tests.support.markets import order, quote
from tests.support.reports import columns, report


def close(site, days):
    site.edit("[stocks.7001]", f"[calendar]\nclosures = [{days}]\n[stocks.7001]")


def fees(site, first, until):
    rows = report(site, "settlement", first, until)
    return columns((row for row in rows if row["fee"] and row["firm"] == "A"), "date basis fee")


@pytest.mark.parametrize("how", ["cancelled", "listed"])
async def test_a_lost_day_moves_settlement_at_once(site, how):
    async with site.served("2026-07-23T10:00") as live:
        await fill(live, "buy", "28.50", 1000)
        if how == "cancelled":
            live.jump("2026-07-24T08:35")
            await live.do("OP", CloseDay("a typhoon"))
        else:
            close(site, "2026-07-24")
    assert set(columns(report(site, "settlement", "2026-07-23"), "settles")) == {("2026-07-28",)}


@pytest.mark.parametrize("last_day", ["cancelled, then listed", "server off", "listed"])
async def test_a_month_is_billed_once_and_a_later_change_is_its_own_row(site, last_day):
    async with site.served("2026-07-30T10:00") as live:
        trade = await fill(live, "buy", "28.50", 100_000)
        await fill(live, "sell", "28.00", 100_000)
        if last_day.startswith("cancelled"):
            live.jump("2026-07-31T08:35")
            await live.do("OP", CloseDay("a typhoon"))
    if last_day != "server off":
        close(site, "2026-07-31")
    async with site.served("2026-08-03T09:30") as live:
        await cancel(live, trade)
    billed = "2026-07-30" if last_day == "listed" else "2026-07-31"
    assert fees(site, "2026-07-30", "2026-08-03") == [
        (billed, "monthly fee", "183.00"),
        ("2026-08-03", "fee adjustment", "-92.00"),
    ]


async def test_a_default_and_a_refusal_bear_the_date_of_a_day_that_only_settles(site):
    async with site.served("2026-02-11T10:00") as live:
        trade = await fill(live, "buy", "28.50", 1000)
        live.jump("2026-02-13T10:00")
        await live.do("K", ReportDefault(trade, 1000, 1))
        assert await code_of(live.do("K", order("7001", "buy", "28.50", 1000))) == "market_closed"
    assert columns(report(site, "defaults", "2026-02-11", "2026-02-13"), "date") == [("2026-02-13",)]
    commands = report(site, "commands", "2026-02-11", "2026-02-13")
    assert columns((row for row in commands if "market_closed" in row.values()), "date") == [("2026-02-13",)]


async def test_the_minimum_commission_is_for_the_order_and_on_its_last_standing_fill(site):
    site.edit("[stocks.7001]", '[rules]\nmin_quotes = [["0", 100]]\nrequote_level = 100\n[stocks.7001]')
    async with site.served("10:00:00") as live:
        await live.do("K", order("7001", "buy", "28.00", 300))
        for _ in range(3):
            await live.do("A", quote("7001", "27.50", "28.00", 100))
        await cancel(live, 3)
    rows = [row for row in report(site, "settlement") if row["firm"] == "K"]
    assert columns(rows, "commission") == [("3.00",), ("17.00",)]


async def test_a_dealers_report_of_a_default_leaves_nothing_to_settle(site):
    async with site.served("10:00:00") as live:
        await live.do("A", quote("7001", "28.00", "29.00"))
        await live.do("A", deal("approved", approval="115-1"))
        trade = live.market.fills[-1].id
        live.jump("2026-05-27T12:30")
        await live.do("A", ReportDefault(trade, 100_000, 7))
    assert (len(report(site, "defaults", "2026-05-27")), report(site, "settlement", "2026-05-25")) == (1, [])
