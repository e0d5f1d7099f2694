"""What outlasts the day: corrections, defaults, restocking, settlement and the assessment, over restarts."""

from clickfill_protocol import Consent, Correct, Refusal, ReportDefault
from tests.support.markets import quote
from tests.support.venues import quote_all


async def code_of(sending):
    try:
        await sending
    except Refusal as refusal:
        return refusal.code
    return None


async def test_a_cancellation_runs_to_t_plus_2_across_settlement_only_days_and_a_default_beyond(site):
    async with site.served("2026-02-11T08:40") as live:
        await quote_all(live)
        live.jump("2026-02-11T09:01")
        for _ in range(3):
            await live.enter("7001", "sell", "27.50", 1000, account="9001")
        first, second, third = (trade.id for trade in live.market.fills)
        await live.do("K", Correct(first, "cancel"))
    async with site.served("2026-02-13T09:59") as live:
        assert await code_of(live.do("K", Correct(second, "change", qty=1))) == "too_late"
        await live.do("A", Consent(first))
        await live.do("K", ReportDefault(third, 1000, 4, offset_qty=400))
        live.jump("2026-02-13T10:00:01")
        assert await code_of(live.do("K", Correct(second, "cancel"))) == "too_late"
    async with site.served("2026-02-23T08:40") as live:
        assert await code_of(live.do("OP", Correct(second, "cancel"))) == "not_permitted"
        await live.do("OP", Correct(third, "cancel"))
        assert live.market.books["7001"].positions["A"].shares == 101_000
    assert [row["status"] for row in site.report("trades", 0)] == ["cancelled", "stands", "cancelled"]
    assert [(row["settles"], row["firm"], row["basis"], row["qty"]) for row in site.report("settlement", 0)] == [
        ("2026-02-13", "K", "gross", -1000),
        ("2026-02-13", "A", "net", 1000),
    ]
    [default] = site.report("defaults", 0)
    assert list(default.values())[1:] == [
        "2026-02-11",
        "K",
        "9001",
        None,
        None,
        "7001",
        "A",
        third,
        "sell",
        4,
        1000,
        400,
        "27500.00",
        False,
    ]


async def test_a_dealer_low_on_stock_has_one_business_day_and_then_owes_an_ask(site):
    site.edit("A = 100000, B = 100000", "A = 2000, B = 2000")
    async with site.served("2026-05-22T08:40") as live:
        for day in ("2026-05-22", "2026-05-25"):
            live.jump(f"{day}T08:41")
            for dealer, bid in (("A", "27.00"), ("B", "27.50")):
                await live.do(dealer, quote("7001", bid, None))
            live.jump(f"{day}T14:00")
        await live.enter("7001", "sell", "27.50", 1000)
        await live.do("B", quote("7001", "27.50", "28.50"))
        live.jump("2026-05-26T08:41")
        assert await code_of(live.do("A", quote("7001", "27.00", None))) == "one_sided_quote"
    late = [
        (day, row["dealer"]) for day in (0, 1) for row in site.report("breaches", day) if row["kind"] == "late_restock"
    ]
    assert late == [(1, "A")]
