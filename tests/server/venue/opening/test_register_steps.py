"""Bars, sanctions, reviews, faults and typhoons: across days and restarts, and who sees them."""

import pytest

from clickfill_protocol import BarFirm, DeclareTyphoon, OpenIncident, RecordSanction, Rescind
from clickfill_protocol.rules.sanctions import liable_step
from clickfill_protocol.terms.closures import Incident
from clickfill_protocol.terms.listings import OfferReview
from clickfill_protocol.terms.sanctions import Sanction
from clickfill_protocol.terms.times import format_time
from tests.support.books import code_of
from tests.support.markets import quote
from tests.support.register import day, entries, seen_by
from tests.support.venues import quote_all


def breached(live, firm):
    return {(breach.symbol, breach.kind) for breach in live.market.breaches if breach.dealer == firm}


async def test_a_bar_lasts_through_its_last_day_and_then_the_opening_quote_is_owed(site):
    async with site.served("2026-05-25T09:01") as live:
        await live.do("OP", BarFirm("A", "over 20 points", day("05-27"), ("7001",)))
    for when in ("2026-05-25T10:00", "2026-05-27T08:40"):
        async with site.served(when) as live:
            assert await code_of(live.do("A", quote("7001", "27.50", "28.90"))) == "barred"
    async with site.served("2026-05-27T08:41") as live:
        live.jump("2026-05-27T15:00")
        assert breached(live, "A") == {("7014", "no_opening_quote")}
        live.jump("2026-05-28T09:00")
        assert breached(live, "A") == {("7001", "no_opening_quote"), ("7014", "no_opening_quote")}
        await live.do("A", quote("7001", "27.50", "28.90"))


@pytest.mark.parametrize("command", [BarFirm("k", "x", day("06-24")), RecordSanction("OP", "x")], ids=repr)
async def test_a_code_that_is_no_dealer_or_broker_is_refused(site, command):
    async with site.served("2026-05-25T09:01") as live:
        assert await code_of(live.do("OP", command)) == "unknown_firm"


async def test_sanctions_are_kept_for_six_months_and_no_number_is_given_twice(site):
    async with site.served("2026-05-25T09:01") as live:
        for command in (*[RecordSanction("K", "late")] * 2, Rescind("K", 2, "on appeal")):
            await live.do("OP", command)
    async with site.served("2026-11-24T08:10") as live:
        await live.do("OP", RecordSanction("K", "late again"))
        assert (entries(live.market, Sanction, "number"), liable_step(live.market, "K")) == ([(1,), (2,), (3,)], "fine")
    async with site.served("2026-11-25T08:10") as live:
        assert (entries(live.market, Sanction, "number"), liable_step(live.market, "K")) == ([(3,)], "warning")


async def test_a_review_is_owed_once_a_day_even_across_a_restart(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\noffer_price = "20.00"\ndealer_cap = 150000')
    for when, first in [("05-25T08:40", 28_90), ("05-25T10:00", 28_90), ("05-26T08:40", 28_00)]:
        async with site.served(f"2026-{when}") as live:
            await live.do("A", quote("7001", "27.50", "28.90" if when == "05-25T08:40" else "28.00"))
            assert entries(live.market, OfferReview, "price") == [(first,)]
            assert live.market.books["7001"].instrument.dealer_cap == 150_000


async def test_a_faults_deadlines_run_on_while_the_server_is_down(site):
    async with site.served("2026-05-25T10:00") as live:
        await live.do("OP", OpenIncident("matching is slow"))
    async with site.served("2026-05-25T10:25") as live:
        live.jump("2026-05-25T10:31")
        [(missed,)] = entries(live.market, Incident, "missed")
        assert [(each.stage, format_time(each.due)[:5]) for each in missed] == [
            ("announce", "10:20"),
            ("progress", "10:30"),
        ]
        live.jump("2026-05-26T08:00")
        assert live.market.after.register == []


@pytest.mark.parametrize("restart", [None, "2026-05-26T10:00", "2026-05-27T10:00"])
async def test_a_day_shut_by_a_typhoon_never_opens_and_settles_nothing(site, restart):
    async with site.served("2026-05-25T09:01") as live:
        await quote_all(live)
        await live.enter("7001", "buy", "28.90", 1000)
        await live.do("OP", DeclareTyphoon("morning", day("05-26")))
        if not restart:
            live.jump("2026-05-26T10:00")
            assert (live.market.date, live.market.phase) == (day("05-25"), "closed")
            assert await code_of(live.do("OP", DeclareTyphoon("none"))) == "market_closed"
    async with site.served(restart or "2026-05-26T11:00") as live:
        assert live.market.date != day("05-26")
        live.jump("2026-05-29T10:00")
    assert {row["settles"] for row in site.report("settlement", 0)} == {"2026-05-28"}


async def test_a_noon_close_declared_the_evening_before_outlasts_a_restart(site):
    async with site.served("2026-05-25T21:00") as live:
        await live.do("OP", DeclareTyphoon("day", day("05-26")))
        await live.do("OP", DeclareTyphoon("afternoon", day("05-26")))
    for when, phase in [("08:40", "pre_open"), ("11:59", "open"), ("12:00", "closed")]:
        async with site.served(f"2026-05-26T{when}") as live:
            assert (live.market.date, live.market.phase) == (day("05-26"), phase)


async def test_each_firm_sees_its_own_and_what_is_public(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\noffer_price = "20.00"')
    async with site.served("2026-05-25T09:01") as live:
        for firm in "ABKLV":
            await live.client(firm)
        await live.do("A", quote("7001", "27.50", "28.90"))
        for command in (
            BarFirm("K", "x", day("06-24")),
            RecordSanction("B", "x"),
            OpenIncident("x"),
            DeclareTyphoon("afternoon"),
        ):
            await live.do("OP", command)
        assert {firm: await seen_by(live, firm) for firm in "ABKLV"} == {
            "A": ["OfferReview", "Typhoon"],
            "B": ["Sanction", "Typhoon"],
            "K": ["Bar", "Typhoon"],
            "L": ["Typhoon"],
            "V": ["Typhoon"],
        }
