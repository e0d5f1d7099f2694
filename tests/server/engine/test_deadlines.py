"""Each trade is made on Monday 2026-05-25."""

from datetime import date

from clickfill_protocol import CloseDay, Consent, Correct, DeclareTyphoon, Defer, ReportDefault, ReportSettled
from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.listings import ApplicationOwed
from tests.support.clients import FOREIGN, allocate, case_of, open_on, standings, traded
from tests.support.deals import deal
from tests.support.live import until
from tests.support.markets import at
from tests.support.reports import close_on, columns, report

TUESDAY, WEDNESDAY, THURSDAY = (date(2026, 5, day) for day in (26, 27, 28))


def deadlines(market):
    [deferral], [allocation] = market.after.clients.deferrals, market.after.clients.allocations
    return deferral.agree_by, deferral.due, allocation.until


async def test_a_typhoon_on_the_third_day_makes_no_deferral_late_or_overdue(site):
    async with site.served("08:40:00") as live:
        await open_on(live)
        settled, unsettled = [await traded(live, "buy", qty, foreign=True) for qty in (100, 200)]
        for trade in (settled, unsettled):
            await live.do("K", Defer(trade, "a holiday"))
        live.jump("2026-05-27T20:00")
        await live.do("OP", DeclareTyphoon("day", THURSDAY))
        live.jump("2026-05-28T18:30")
        await live.do("K", ReportSettled(settled))
        assert standings(live.market) == ["agreed", "settled"]
        live.jump("2026-05-29T18:01")
        await live.do("K", ReportDefault(unsettled, 200, 1))
        assert not live.market.after.defaults[-1].late
    rows = report(site, "deferrals", "2026-05-25", THURSDAY)
    assert {row["due"][:16].replace(" ", "T") for row in rows} == {"2026-05-29T18:00"}
    assert columns(rows[-2:], "qty status late") == [(200, "agreed", False), (100, "settled", False)]


async def test_desks_are_told_when_a_typhoon_is_declared_or_taken_back_and_when_a_day_is_cancelled(site):
    usual = at("2026-05-27T10:00"), at("2026-05-28T18:00"), at("2026-05-26T18:00")
    put_off = at("2026-05-28T10:00"), at("2026-05-29T18:00"), at("2026-05-27T18:00")
    async with site.served("08:40:00") as live:
        broker = await live.client("K")
        await open_on(live)
        await live.do("K", Defer(await traded(live, foreign=True), "a holiday"))
        await traded(live, account=FOREIGN)
        await live.do("A", deal("joining_dealer", 30_000, side="buy", firm="C"))
        live.jump("20:00:00")
        for when, command, expected, apply_by in (
            ("20:00:00", DeclareTyphoon("day", TUESDAY), put_off, 2),
            ("21:00:00", DeclareTyphoon("none", TUESDAY), usual, 1),
            ("2026-05-26T08:40", CloseDay("a fault"), put_off, 2),
        ):
            live.jump(when)
            await live.do("OP", command)
            await until(lambda: broker.market.seq == live.market.seq and broker.market.date == live.market.date)
            assert deadlines(live.market) == deadlines(broker.market) == expected
            assert [owed.day for owed in entries_of(live.market.after.register, ApplicationOwed)] == [
                date(2026, 6, apply_by)
            ]


async def test_commands_follow_a_closure_in_the_settings_before_any_day_has_opened_with_it(site):
    async with site.served("08:40:00") as live:
        await open_on(live)
        sale, pooled = await traded(live, foreign=True), await traded(live, "buy", account=FOREIGN)
        await live.do("K", Defer(sale, "a holiday"))
        live.jump("20:00:00")
        close_on(site, str(TUESDAY), str(WEDNESDAY))
        live.jump("2026-05-26T10:00")
        assert await case_of(live.do("K", allocate(FOREIGN, (pooled, "x", 1000)))) == "too_soon.allocation"
        live.jump("2026-05-27T11:00")
        assert await case_of(live.do("K", Correct(sale, "cancel"))) == "correction_pending.deferred"
        await live.do("A", Consent(sale))
        assert live.market.after.clients.deferral(sale).due == at("2026-06-01T18:00")


async def test_a_default_is_not_late_in_the_report_once_its_settlement_day_is_known_to_have_been_closed(site):
    async with site.served("2026-02-11T08:40") as live:
        await open_on(live, "2026-02-11")
        trade = await traded(live)
        # The 13th settles but does not trade, so no day opens on it.
        live.jump("2026-02-13T11:00")
        await live.do("K", ReportDefault(trade, 1000, 1))
    assert columns(report(site, "defaults", "2026-02-13"), "late") == [(True,)]
    close_on(site, "2026-02-13")
    assert columns(report(site, "defaults", "2026-02-13"), "late") == [(False,)]
