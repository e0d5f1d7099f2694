from clickfill_protocol import Correct
from tests.support.books import cancel, fill
from tests.support.reports import columns, report


async def test_a_trade_cancelled_after_a_split_is_reversed_in_the_shares_that_it_has_become(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\nactions = [{ date = 2026-05-26, ratio = "2" }]')
    async with site.served("10:00:00") as live:
        trade = await fill(live, "buy", "28.00", 1000)
        await live.do("K", Correct(trade, "error_account", account="92000000001"))
        live.jump("2026-05-26T09:30")
        live.jump("2026-05-27T09:30")
        await cancel(live, trade)
    rows = report(site, "error_accounts", "2026-05-26", "2026-05-27")
    assert columns(rows, "opening reversed split position") == [(1000, 0, 1000, 2000), (2000, -2000, 0, 0)]
