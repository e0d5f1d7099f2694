"""What outlasts the day: corrections, defaults, restocking, settlement and the assessment, over restarts."""

from clickfill_protocol import CloseDay, Consent, Correct, Excuse, ReportDefault, Withdraw
from tests.support.books import code_of
from tests.support.markets import quote
from tests.support.reports import report
from tests.support.venues import quote_all


async def test_a_cancellation_runs_to_t_plus_2_across_settlement_only_days_and_a_default_beyond(site):
    async with site.served("2026-02-11T08:40") as live:
        await quote_all(live)
        live.jump("2026-02-11T09:01")
        for _ in range(3):
            await live.enter("7001", "sell", "27.50", 1000, account="9001")
        first, second, third = (trade.id for trade in live.market.fills)
        await live.do("K", Correct(first, "cancel"))
    async with site.served("2026-02-13T09:59") as live:
        live.venue.clock.speed = 0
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
    [default] = report(site, "defaults", "2026-02-13")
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


async def test_a_day_cut_short_is_not_the_day_that_a_dealer_has_to_restock(site):
    site.edit("A = 100000", "A = 2000")
    async with site.served("08:40:00") as live:
        for day in (25, 26, 27):
            live.jump(f"2026-05-{day}T08:41")
            await live.do("A", quote("7001", "27.00", None))
            live.jump(f"2026-05-{day}T14:00")
            if day == 26:
                await live.do("OP", CloseDay("a typhoon"))
        live.jump("2026-05-27T15:00")
    assert [day for day in range(3) for row in site.report("breaches", day) if row["kind"] == "late_restock"] == [2]


async def test_a_default_reported_after_half_past_ten_on_t_plus_2_is_taken_and_marked(site):
    async with site.served("08:40:00") as live:
        live.venue.clock.speed = 0
        await quote_all(live)
        live.jump("09:01:00")
        await live.enter("7001", "sell", "27.50", 4000)
        for trade, now in zip(list(live.market.fills), ("10:30:00", "10:30:01"), strict=True):
            live.jump(f"2026-05-27T{now}")
            await live.do("K", ReportDefault(trade.id, 1000, 4))
    assert [row["late"] for row in site.report("defaults")] == [False, True]


async def test_a_breach_can_be_excused_until_the_end_of_the_next_quarter(site):
    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:01:00")
        for symbol in ("7001", "7014"):
            await live.do("A", Withdraw(symbol))
        live.jump("09:05:00")
        first, second = live.market.breaches
        live.jump("2026-09-30T08:40")
        assert await code_of(live.do("OP", Excuse(first.id, "a power cut"))) is None
        live.jump("2026-10-01T08:40")
        assert await code_of(live.do("OP", Excuse(second.id, "a power cut"))) == "unknown_breach"


async def test_a_positions_cost_is_carried_to_the_next_day(site):
    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:01:00")
        await live.enter("7001", "sell", "27.50", 1000)
        live.jump("2026-05-26T08:40")
        assert live.market.books["7001"].positions["A"].cost == 100_000 * 28_00 + 1000 * 27_50


async def test_a_listing_and_an_exemption_start_on_their_days(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\nexempt_from = 2026-05-26')
    site.edit('prev_avg = "20.00"', 'prev_avg = "20.00"\nlisted = 2026-05-26')
    async with site.served("08:40:00") as live:
        for day, started in ((25, False), (26, True), (27, True)):
            live.jump(f"2026-05-{day}T08:41")
            assert ("7022" in live.market.books, live.market.books["7001"].halt_base is None) == (started, started)


async def test_editing_suspended_replaces_what_would_have_been_carried(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\nsuspended = true')
    async with site.served("08:40:00") as live:
        assert [book.symbol for book in live.market.books.values() if book.halts] == ["7001"]
        site.edit("suspended = true", "suspended = false")
        site.edit('prev_avg = "97.00"', 'prev_avg = "97.00"\nsuspended = true')
        live.jump("2026-05-26T08:40")
        assert [book.symbol for book in live.market.books.values() if book.halts] == ["7014"]
