"""What is carried over a day that is cancelled, or that passes with the server off."""

from datetime import date

import pytest

from clickfill_protocol import CloseDay, Correct, ImposeDisposition, Resume, Suspend
from tests.support.books import code_of
from tests.support.clients import DOMESTIC, allocate, open_on, traded
from tests.support.reports import columns, report


async def test_an_allocation_stands_when_its_settlement_day_is_cancelled(site):
    async with site.served("08:40:00") as live:
        await open_on(live)
        trade = await traded(live, "buy", 3000, account=DOMESTIC)
        live.jump("16:00:00")
        await live.do("K", allocate(DOMESTIC, (trade, "x", 1000), (trade, "y", 2000)))
        live.jump("2026-05-27T08:40")
        await live.do("OP", CloseDay("a typhoon"))
        live.jump("2026-05-28T09:30")
        assert await code_of(live.do("K", Correct(trade, "cancel"))) == "not_permitted"
    owed = [row for row in report(site, "due", "2026-05-28", firm="K") if row["qty"]]
    assert columns(owed, "account qty") == [("x", 1000), ("y", 2000)]


@pytest.mark.parametrize(
    ("suspended_now", "announced", "last"), [(False, Suspend, date(2026, 6, 2)), (True, Resume, date(2026, 6, 1))]
)
async def test_a_disposition_is_extended_by_just_the_days_suspended_with_the_server_off(
    site, suspended_now, announced, last
):
    """It runs from Monday to Friday. The server is off from Tuesday to Thursday, and the change is Wednesday's."""
    async with site.served("10:00:00") as live:
        await live.do("OP", ImposeDisposition("7001", "unusual trading", 5))
        if suspended_now:
            await live.do("OP", Suspend("news", "7001"))
        await live.do("OP", announced("news", "7001", date(2026, 5, 27)))
    async with site.served("2026-05-29T10:00") as live:
        assert [each.last for each in live.market.after.attention.dispositions.get("7001", ())] == [last]
