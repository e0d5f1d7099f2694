from clickfill_protocol import Click, CloseDay, Correct, ReportDefault
from tests.support.books import cancel, code_of, fill
from tests.support.markets import quote
from tests.support.reports import close_on, columns, report


async def test_a_cancelled_day_and_a_closure_move_settlement_at_once(site):
    def settles():
        return {row["settles"] for row in report(site, "settlement", "2026-07-23")}

    async with site.served("2026-07-23T10:00") as live:
        await fill(live, "buy", "28.00", 1000)
        assert settles() == {"2026-07-27"}
        live.jump("2026-07-24T08:40")
        await live.do("OP", CloseDay("a typhoon"))
    assert settles() == {"2026-07-28"}
    close_on(site, "2026-07-27")
    assert settles() == {"2026-07-29"}
    assert {row["date"] for row in report(site, "due", "2026-07-23", "2026-07-30")} == {"2026-07-29"}


async def test_what_is_due_has_each_firms_total(site):
    async with site.served("10:00:00") as live:
        await fill(live, "buy", "28.50", 10_000, account="1")
        await fill(live, "sell", "28.00", 4000, account="2")
    assert columns(report(site, "due", "2026-05-27"), "firm trade_date basis qty cash tax commission net") == [
        ("A", "2026-05-25", "net", -6000, "173000.00", "855.00", "0.00", None),
        ("A", None, "total", None, "173000.00", "855.00", "0.00", "172145.00"),
        ("K", "2026-05-25", "gross", 10_000, "-285000.00", "0.00", "406.00", None),
        ("K", "2026-05-25", "gross", -4000, "112000.00", "336.00", "159.00", None),
        ("K", None, "total", None, "-173000.00", "336.00", "565.00", "-173336.00"),
    ]


async def test_the_minimum_commission_is_for_an_order_and_goes_on_its_last_standing_fill(site):
    def charged():
        return [row["commission"] for row in report(site, "settlement", firm="K")]

    async with site.served("10:00:00") as live:
        resting = await live.enter("7001", "buy", "28.00", 301)
        await live.do("A", quote("7001", "27.50", "28.50"))
        # The quote that the click leaves fills the rest.
        await live.do("A", Click(resting, 100))
        assert charged() == ["3.00", "17.00"]
        await cancel(live, 2)
        assert charged() == ["20.00"]


async def test_a_day_that_settles_but_does_not_trade_has_its_own_rows(site):
    async with site.served("2026-02-11T10:00") as live:
        trade = await fill(live, "buy", "28.00", 1000, account="1")
        live.jump("2026-02-13T10:10")
        await live.do("K", ReportDefault(trade, 1000, 1))
        assert await code_of(live.do("K", Correct(trade, "change", qty=1))) == "too_late"
    assert columns(report(site, "defaults", "2026-02-13"), "date trade_date") == [("2026-02-13", "2026-02-11")]
    assert [row["result"] for row in report(site, "commands", "2026-02-13")] == ["accepted", "too_late"]
    assert report(site, "defaults", "2026-02-11") == report(site, "trades", "2026-02-13") == []
    assert [row["result"] for row in report(site, "commands", "2026-02-11")] == ["accepted"] * 2
    assert len(report(site, "defaults")) == 1
