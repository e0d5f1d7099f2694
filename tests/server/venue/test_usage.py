"""What one firm may take up, at the limit's edge and across a restart."""

import pytest

from clickfill_protocol import Amend, Cancel, Consent, Correct, Refusal, ReportDefault
from tests.support.venues import quote_all


async def refused(sending):
    with pytest.raises(Refusal) as caught:
        await sending
    return caught.value.case


async def test_resting_orders_are_limited_in_a_stock_and_in_all_for_that_firm_alone(site):
    site.edit("[stocks", "[limits]\nresting_orders_a_firm = 3\nresting_orders_a_stock = 2\n[stocks")
    async with site.served("09:01:00") as live:
        first, _ = [await live.enter("7001", "buy", "27.00", 5) for _ in range(2)]
        await live.do("K", Amend(first, price=27_05))
        assert await refused(live.enter("7001", "sell", "29.00", 1)) == "firm_limit.stock"
        await live.enter("7014", "buy", "90.00", 1)
    async with site.served(None) as live:
        assert await refused(live.enter("7022", "buy", "19.00", 1)) == "firm_limit.orders"
        assert await live.enter("7001", "buy", "27.00", 1, firm="L")
        await live.do("K", Cancel(first))
        assert await live.enter("7001", "buy", "27.00", 1)
        live.jump("2026-05-26T09:01")
        assert [await live.enter("7001", "buy", "27.00", 1) for _ in range(2)]


async def test_corrections_and_defaults_are_limited_each_day_but_answers_are_not(site):
    site.edit("[stocks", "[limits]\ncorrections_a_day = 2\n[stocks")
    async with site.served("09:01:00") as live:
        await quote_all(live)
        await live.enter("7001", "sell", "27.50", 1000)
        trade = live.market.fills[0].id
        await live.do("K", Correct(trade, "account", account="1"))
        await live.do("K", ReportDefault(trade, 1, 1))
        assert await refused(live.do("K", Correct(trade, "cancel"))) == "firm_limit.corrections"
    async with site.served(None) as live:
        assert await refused(live.do("K", ReportDefault(trade, 1, 1))) == "firm_limit.corrections"
        await live.do("A", Correct(trade, "change", qty=500))
        await live.do("K", Consent(trade))
        live.jump("2026-05-26T09:01")
        assert await live.do("K", Correct(trade, "cancel"))
