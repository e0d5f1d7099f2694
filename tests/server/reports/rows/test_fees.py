"""July 2026 ends on a Friday. A trade of 100,000 shares at 28.00 costs each of its firms NT$91."""

from clickfill_protocol import CloseDay
from tests.support.books import cancel, fill
from tests.support.reports import close_on, columns, report


def billed(site):
    rows = [row for row in report(site, "settlement", "2026-07-01", "2026-08-31", "A") if row["fee"]]
    return columns(rows, "date basis month fee")


async def trade(live):
    return await fill(live, "sell", "28.00", 100_000)


async def test_a_last_day_that_is_cancelled_and_then_listed_is_billed_once(site):
    async with site.served("2026-07-30T10:00") as live:
        await trade(live)
        assert billed(site) == []
        live.jump("2026-07-31T08:40")
        await live.do("OP", CloseDay("a typhoon"))
        close_on(site, "2026-07-31")
        live.jump("2026-08-03T10:00")
    assert billed(site) == [("2026-07-31", "monthly fee", "2026-07", "91.00")]


async def test_a_last_day_with_the_server_off_is_billed(site):
    async with site.served("2026-07-29T10:00") as live:
        await trade(live)
    async with site.served("2026-08-03T10:00"):
        assert billed(site) == [("2026-07-31", "monthly fee", "2026-07", "91.00")]
    assert columns(report(site, "due", "2026-08-04", firm="A"), "basis net")[-1] == ("total", "-91.00")


async def test_a_later_cancellation_leaves_the_bill_and_has_its_own_row(site):
    async with site.served("2026-07-31T10:00") as live:
        first, _ = await trade(live), await trade(live)
        live.jump("2026-08-01T10:00")
        await cancel(live, first)
    assert billed(site) == [
        ("2026-07-31", "monthly fee", "2026-07", "182.00"),
        ("2026-08-01", "fee adjustment", "2026-07", "-91.00"),
    ]


async def test_a_closure_that_is_withdrawn_does_not_bill_the_month_again(site):
    close_on(site, "2026-07-31")
    async with site.served("2026-07-30T10:00") as live:
        await trade(live)
        close_on(site)
        live.jump("2026-07-31T10:00")
        await trade(live)
    assert billed(site) == [
        ("2026-07-30", "monthly fee", "2026-07", "91.00"),
        ("2026-07-31", "fee adjustment", "2026-07", "91.00"),
    ]
