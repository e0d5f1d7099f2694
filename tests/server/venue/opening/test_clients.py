"""Each `served` is a restart."""

from datetime import date

from clickfill_protocol import Cancel, Consent, Correct, Defer, ReportSettled, SetBrokerLimits
from tests.support.clients import DOMESTIC, FOREIGN, allocate, cap, case_of, open_on, room, standings, traded
from tests.support.markets import at


async def test_room_is_carried_and_sales_add_to_it_on_the_next_business_day(site):
    cap(site)
    async with site.served("08:40:00") as live:
        await open_on(live)
        await traded(live, "buy", 1000, foreign=True)
        sale = await traded(live, "sell", 2000, foreign=True)
        await traded(live, "sell", 500)
        cancelled, _ = [await live.enter("7001", "buy", "28.00", 2000, foreign=True) for _ in range(2)]
    async with site.served("10:00:00") as live:
        assert await case_of(live.enter("7001", "buy", "28.00", 1, foreign=True)) == "foreign_cap"
        await live.do("K", Cancel(cancelled))
        assert room(live.market) == 2000
    async with site.served("2026-05-26T08:40") as live:
        assert room(live.market) == 6000
        await open_on(live, "2026-05-26")
        await live.enter("7001", "buy", "28.00", 5000, foreign=True)
        await live.do("K", Correct(sale, "cancel"))
        await live.do("A", Consent(sale))
        assert room(live.market) == -1000
        live.jump("2026-05-27T08:40")
        assert room(live.market) == 4000


async def test_an_edited_room_replaces_what_was_carried_and_one_removed_ends_the_cap(site):
    cap(site)
    async with site.served("08:40:00") as live:
        await open_on(live)
        await traded(live, "buy", 1000, foreign=True)
        site.edit("foreign_room = 5000", "foreign_room = 0")
        live.jump("2026-05-26T08:40")
        assert room(live.market) == 0
        site.edit("foreign_room = 0", "")
        await open_on(live, "2026-05-27")
        await traded(live, "buy", 1000, foreign=True)
        assert live.market.after.clients.foreign_room == {}


async def test_a_deferral_counts_settlement_days_and_stays_overdue_until_settled(site):
    async with site.served("2026-02-11T08:40") as live:
        await open_on(live, "2026-02-11")
        sale, unanswered = [await traded(live, foreign=True) for _ in range(2)]
    # The 12th and 13th settle but do not trade, and then comes the Lunar New Year.
    async with site.served("2026-02-13T09:59") as live:
        live.venue.clock.speed = 0
        for trade in (sale, unanswered):
            await live.do("K", Defer(trade, "a holiday"))
    async with site.served("2026-02-13T09:59:30") as live:
        live.venue.clock.speed = 0
        await live.do("A", Consent(sale))
    async with site.served("2026-02-23T17:59") as live:
        live.venue.clock.speed = 0
        assert live.market.after.clients.deferral(sale).due == at("2026-02-23T18:00")
        assert standings(live.market) == ["lapsed", "agreed"]
        for day in ("02-24", "02-25", "03-16"):
            live.jump(f"2026-{day}T09:00")
        assert standings(live.market) == ["overdue"]
        await live.do("K", ReportSettled(sale))
        for day, left in (("03-17", ["settled"]), ("03-18", [])):
            live.jump(f"2026-{day}T09:00")
            assert standings(live.market) == left


async def test_a_day_closed_since_puts_off_a_deferral_and_an_allocation(site):
    async with site.served("08:40:00") as live:
        await open_on(live)
        await live.do("K", Defer(await traded(live, "buy", foreign=True), "a holiday"))
        pooled = await traded(live, "buy", account=FOREIGN)
    site.edit("[stocks.7001]", "[calendar]\nclosures = [2026-05-26]\n[stocks.7001]")
    async with site.served("2026-05-27T09:01") as live:
        assert [deferral.due for deferral in live.market.after.clients.deferrals] == [at("2026-05-29T18:00")]
        await live.do("K", allocate(FOREIGN, (pooled, "x", 1000)))


async def test_fridays_allocation_is_replaced_on_monday_apart_from_mondays_own(site):
    friday = date(2026, 5, 22)
    async with site.served("2026-05-22T08:40") as live:
        await open_on(live, friday)
        trade = await traded(live, "buy", account=DOMESTIC)
    async with site.served("2026-05-22T16:00") as live:
        await live.do("K", allocate(DOMESTIC, (1, "x", 1000)))
        live.jump("2026-05-23T10:00")
        assert await case_of(live.do("K", allocate(DOMESTIC))) == "too_soon.allocation"
    async with site.served("08:40:00") as live:
        await open_on(live)
        assert await case_of(live.do("K", Correct(trade, "cancel"))) == "not_permitted.allocated"
        await traded(live, "buy", 2000, account=DOMESTIC)
        live.jump("16:00:00")
        await live.do("K", allocate(DOMESTIC, (1, "y", 1000), day=friday))
        await live.do("K", allocate(DOMESTIC, (1, "z", 2000)))
        assert [row.account for each in live.market.after.clients.allocations for row in each.rows] == ["y", "z"]
        live.jump("2026-05-26T09:00")
        assert await case_of(live.do("K", allocate(DOMESTIC, (trade, "x", 1000)))) == "too_late"
        assert await case_of(live.do("K", Correct(trade, "cancel"))) == "not_permitted.allocated"
        live.jump("2026-05-27T09:00")
        assert await case_of(live.do("K", allocate(DOMESTIC, (trade, "x", 1000)))) == "too_late"
        assert [each.pool.day for each in live.market.after.clients.allocations] == [date(2026, 5, 25)]


async def test_limits_outlast_the_day_and_its_total_only_a_restart(site):
    async with site.served("08:40:00") as live:
        await open_on(live)
        await live.do("K", SetBrokerLimits(max_day_buys=56_900_00))
        await traded(live, "buy")
        await live.enter("7001", "buy", "28.00", 1000)
    async with site.served("10:00:00") as live:
        assert await case_of(live.enter("7001", "buy", "28.00", 1)) == "over_limit.day_buys"
        await open_on(live, "2026-05-26")
        await live.enter("7001", "buy", "28.00", 2000)
        assert await case_of(live.enter("7001", "buy", "28.00", 33)) == "over_limit.day_buys"
