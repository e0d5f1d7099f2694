"""Cancelled days, late closures and days that only settle."""

from datetime import date

from clickfill_protocol import CloseDay, Correct, ReportDefault
from clickfill_protocol.terms.times import in_taipei
from clickfill_server.journal.sqlite import open_database
from clickfill_server.venue.true_calendar import read_calendar
from tests.support.books import cancel, code_of, fill, statement

THURSDAY = date(2026, 7, 23)


def settles(site, day=THURSDAY):
    with open_database(site.folder.database) as db:
        return read_calendar(db, site.folder.config().closures).settles(day).isoformat()


def close(site, days):
    site.edit("[stocks.7001]", f"[calendar]\nclosures = [{days}]\n[stocks.7001]")


async def test_a_cancelled_day_uses_up_no_settlement_deadline_or_listing_day(site):
    site.edit('prev_avg = "20.00"', 'prev_avg = "20.00"\nlisted = 2026-07-23')
    async with site.served("2026-07-23T09:01") as live:
        first, second = [await fill(live, "buy", "28.50", 1000) for _ in range(2)]
        live.jump("2026-07-24T08:35")
        assert settles(site) == "2026-07-27"
        await live.do("OP", CloseDay("a typhoon"))
        assert settles(site) == "2026-07-28"
    async with site.served("2026-07-27T14:00") as live:
        assert live.market.books["7022"].instrument.listing_day == 2
    async with site.served("2026-07-28T09:59") as live:
        live.venue.clock.speed = 0
        await cancel(live, first)
        await live.do("K", ReportDefault(await fill(live, "buy", "28.50", 1000), 1, 1))
        live.jump("2026-07-28T10:00:01")
        assert await code_of(live.do("K", Correct(second, "cancel"))) == "too_late"
        await live.do("K", ReportDefault(second, 1000, 1))
        assert not live.market.after.defaults[-1].late
    assert settles(site) == "2026-07-28"


async def test_a_day_that_opened_counts_though_it_closed_early_and_was_then_listed_as_a_closure(site):
    async with site.served("2026-07-24T09:01") as live:
        await live.do("OP", CloseDay("a typhoon this afternoon"))
        close(site, "2026-07-24")
        assert settles(site) == "2026-07-27"
        live.jump("2026-07-27T09:01")
    assert settles(site) == "2026-07-27"


async def test_a_closure_counts_from_when_it_is_written_and_after_it_is_tidied_away(site):
    async with site.served("2026-07-23T09:01") as live:
        trade = await fill(live, "buy", "28.50", 1000)
        live.jump("2026-07-27T20:00")
        assert await code_of(live.do("K", Correct(trade, "cancel"))) == "too_late"
        close(site, "2026-07-28")
        live.jump(1)
        assert (
            str(live.venue.timeline.past.settles(date(2026, 7, 27))) == settles(site, date(2026, 7, 27)) == "2026-07-30"
        )
        live.jump("2026-07-29T09:01")
        site.edit("2026-07-28", "")
        live.jump("2026-07-30T09:01")
    assert settles(site, date(2026, 7, 27)) == "2026-07-30"


async def test_what_is_done_on_a_day_that_only_settles_bears_its_date(site):
    async with site.served("2026-02-11T09:01") as live:
        first, second = [await fill(live, "buy", "28.50", 1000) for _ in range(2)]
    async with site.served("2026-02-13T09:00") as live:
        await cancel(live, first)
        await live.do("K", ReportDefault(second, 1000, 1))
        assert in_taipei(live.market.after.defaults[0].at).date() == date(2026, 2, 13)
        live.jump("2026-02-23T09:01")
    days = [statement(site, f"2026-02-{day}") for day in (11, 12, 13, 23)]
    assert [(own.opening, own.sold, own.shares, own.realised) for own in days] == [
        (100_000, 2000, 98_000, 1000_00),
        (98_000, 0, 98_000, 0),
        (98_000, 0, 99_000, -500_00),
        (99_000, 0, 99_000, 0),
    ]
