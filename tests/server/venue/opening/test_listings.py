"""What was announced takes effect as its day opens, across restarts."""

import pytest

from clickfill_protocol import Delist, Resume, Suspend, Unschedule
from clickfill_protocol.terms.listings import LongSuspension, Scheduled
from tests.support.books import code_of, fill
from tests.support.markets import order, quote
from tests.support.register import day, entries, seen_by
from tests.support.venues import quote_all


async def test_a_suspension_and_its_resumption_each_run_from_their_day(site):
    async with site.served("2026-05-25T09:01") as live:
        await live.do("OP", Suspend("capital reduction", "7001", day("05-27")))
        await live.do("OP", Resume("new shares", "7001", day("05-29")))
        assert await seen_by(live, "V") == ["Scheduled"] * 2
    codes = []
    for when in ("05-26", "05-27", "05-28", "05-29"):
        async with site.served(f"2026-{when}T08:40") as live:
            codes.append(await code_of(live.do("A", quote("7001", "27.50", "28.90"))))
    assert codes == [None, "halted", "halted", None]


@pytest.mark.parametrize(("back", "suspended"), [("05-28", True), ("06-03", False)])
async def test_what_fell_due_while_the_server_was_off_is_done_in_order(site, back, suspended):
    async with site.served("2026-05-25T09:01") as live:
        await live.do("OP", Suspend("capital reduction", "7001", day("05-27")))
        await live.do("OP", Resume("new shares", "7001", day("05-29")))
    async with site.served(f"2026-{back}T08:40") as live:
        assert bool(live.market.books["7001"].halts) == suspended


async def test_a_day_that_the_calendar_closes_stands_for_the_next(site):
    async with site.served("2026-05-25T09:01") as live:
        await live.do("OP", Suspend("from the Dragon Boat Festival", "7001", day("06-19")))
        assert entries(live.market, Scheduled, "day") == [(day("06-22"),)]


async def test_no_move_halts_a_stock_from_the_day_after_its_delisting_is_announced(site):
    async with site.served("2026-05-25T09:01") as live:
        await live.do("OP", Delist("moves to the main board", "7001"))
        assert live.market.books["7001"].halt_lines()
    async with site.served("2026-05-26T09:01") as live:
        await fill(live, "buy", "45.00", 1000)
        assert not live.market.books["7001"].halts
        await live.do("OP", Unschedule("called off", "7001", "delist"))
    async with site.served("2026-06-09T09:01") as live:
        assert live.market.books["7001"].halt_lines()


async def test_a_delisted_stock_leaves_the_board_but_not_the_books(site):
    async with site.served("2026-05-25T09:01") as live:
        await live.do("OP", Delist("moves to the main board", "7001"))
    async with site.served("2026-06-08T14:00") as live:
        await quote_all(live)
        await live.enter("7001", "buy", "28.90", 1000)
    for when in ("06-09", "06-10"):
        async with site.served(f"2026-{when}T09:01") as live:
            assert await code_of(live.do("K", order("7001", "buy", "28.90", 1000))) == "unknown_symbol"
    assert {(r["dealer"], r["position"]) for r in site.report("positions") if r["symbol"] == "7001"} == {
        ("A", 99_000),
        ("B", 100_000),
    }
    assert {(r["firm"], r["qty"]) for r in site.report("due") if r["symbol"] == "7001"} == {("A", -1000), ("K", 1000)}


async def test_a_later_listing_date_brings_it_back(site):
    async with site.served("2026-05-25T09:01") as live:
        await live.do("OP", Delist("x", "7001"))
        live.jump("2026-06-10T09:01")
        site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\nlisted = 2026-06-12')
        live.jump("2026-06-11T09:01")
        assert "7001" not in live.market.books
        live.jump("2026-06-12T09:01")
        assert live.market.books["7001"].instrument.listing_day == 1


async def test_operators_are_told_when_a_suspension_passes_three_months_and_nothing_is_delisted(site):
    async with site.served("2026-05-25T09:01") as live:
        await live.do("OP", Suspend("accounts late", "7001"))
    async with site.served("2026-08-25T08:40") as live:
        assert entries(live.market, LongSuspension, "symbol") == []
    for when in ("08-26", "09-30"):
        async with site.served(f"2026-{when}T08:40") as live:
            assert (await seen_by(live, "OP"), await seen_by(live, "A")) == (["LongSuspension"], [])
            assert "7001" in live.market.books
    async with site.served("2026-10-01T08:40") as live:
        await live.do("OP", Resume("filed", "7001"))
        assert entries(live.market, LongSuspension, "over") == [(True,)]
