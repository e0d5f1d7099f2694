"""Joining and resigning, from one day to the next and across restarts."""

import pytest

from clickfill_protocol import ApproveDealer, CloseDay, Consent, Correct, DeclareTyphoon, Join, Resign, Transfer
from clickfill_protocol.rules.sanctions import standing
from clickfill_protocol.terms.listings import Application, ApplicationOwed
from tests.support.books import code_of, held
from tests.support.deals import deal
from tests.support.markets import quote
from tests.support.register import approved, day, entries, seen_by
from tests.support.venues import quote_all

JOINING = deal("joining_dealer", 30_000, 28_90, "buy", "C")


def dealers(live, symbol="7001"):
    return "".join(live.market.books[symbol].quotes)


def late(market):
    return [(b.dealer, b.symbol) for b in (*market.after.breaches, *market.breaches) if b.what == "late_application"]


async def test_a_joiner_goes_last_from_the_next_business_day_with_what_it_declared(site):
    async with site.served("2026-05-22T09:01") as live:
        await approved(live, "A", Join("7022", 30_000, 570_000_00))
        assert await code_of(live.do("A", quote("7022", "20", "21"))) == "not_permitted"
    async with site.served("2026-05-25T08:40") as live:
        assert (dealers(live, "7022"), held(live.market, "A", "7022")) == ("BCA", (30_000, 570_000_00))
        live.jump("2026-05-25T09:01")
        assert ("7022", "A", "no_opening_quote") in [(b.symbol, b.dealer, b.kind) for b in live.market.breaches]
        await live.do("A", quote("7022", "20", "21"))
        await live.enter("7022", "buy", "21", 3000)
    async with site.served("2026-05-27T08:40") as live:
        assert (dealers(live, "7022"), held(live.market, "A", "7022")) == ("BCA", (27_000, 513_000_00))
        await live.do("A", Resign("7022"))
        assert await code_of(live.do("OP", ApproveDealer("7022", "A"))) == "too_soon"


async def test_an_application_waits_for_its_answer_and_only_its_firm_and_operators_see_it(site):
    async with site.served("2026-05-25T09:01") as live:
        for firm in ("A", "C", "K", "V", "OP"):
            await live.client(firm)
        await live.do("C", Join("7001", 30_000))
        assert [await seen_by(live, firm) for firm in ("A", "K", "V")] == [[]] * 3
        assert [await seen_by(live, firm) for firm in ("C", "OP")] == [["Application"]] * 2
    async with site.served("2026-05-27T09:01") as live:
        assert dealers(live) == "AB"
        await live.do("OP", ApproveDealer("7001", "C"))
        live.jump("2026-05-28T08:00")
        assert (dealers(live), await seen_by(live, "V")) == ("ABC", ["Dealership"])


async def test_a_leaver_keeps_its_holding_and_too_few_dealers_suspend_the_stock(site):
    async with site.served("2026-05-25T09:01") as live:
        await approved(live, "B", Resign("7001"))
        await live.do("B", quote("7001", "27.50", "28.90"))
    async with site.served("2026-05-26T09:01") as live:
        book = live.market.books["7001"]
        assert (dealers(live), book.halts["suspension"].reason) == ("A", "too few dealers")
        assert held(live.market, "B") == (100_000, 100_000 * 28_00)
        await live.do("B", Transfer("7001", "out", 100_000, reason="to the investment book"))
        assert held(live.market, "B") == (0, 0)


async def test_the_settings_may_catch_up_with_a_joiner_and_then_have_the_last_word(site):
    async with site.served("2026-05-25T09:01") as live:
        await approved(live, "C", Join("7001", 30_000))
        site.edit('["A", "B"]', '["C", "A", "B"]')
        site.edit("{ A = 100000,", "{ C = 30000, A = 100000,")
        live.jump("2026-05-26T08:00")
        assert (dealers(live), held(live.market, "C")[0]) == ("ABC", 30_000)
        site.edit('"C", "A"', '"A"')
        site.edit("C = 30000, ", "")
        live.jump("2026-05-27T08:00")
        assert (dealers(live), held(live.market, "C")[0]) == ("AB", 30_000)


async def test_the_settings_bring_a_leaver_back_only_with_a_later_date(site):
    async with site.served("2026-05-25T09:01") as live:
        await approved(live, "B", Resign("7001"))
        live.jump("2026-05-27T08:00")
        assert dealers(live) == "A"
        site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\njoined = { B = 2026-05-28 }')
        live.jump("2026-05-28T08:00")
        assert dealers(live) == "AB"


async def test_a_joiners_purchase_is_counted_once_whenever_it_is_made(site):
    async with site.served("2026-05-25T09:01") as live:
        await quote_all(live)
        await live.do("A", JOINING)
        await approved(live, "C", Join("7001", 40_000))
        await live.do("A", JOINING)
        assert entries(live.market, ApplicationOwed, "status") == [("met",)]
        live.jump("2026-06-08T08:00")
        assert (held(live.market, "C"), late(live.market)) == ((70_000, 60_000 * 28_90 + 10_000 * 28_00), [])


async def test_not_applying_within_five_business_days_is_one_breach(site):
    async with site.served("2026-05-25T09:01") as live:
        await quote_all(live)
        await live.do("A", JOINING)
        await live.do("A", JOINING)
        assert await seen_by(live, "A") == []
    async with site.served("2026-06-01T14:59") as live:
        live.venue.clock.speed = 0
        assert (entries(live.market, ApplicationOwed, "day"), late(live.market)) == ([(day("06-01"),)] * 2, [])
        live.jump("2026-06-01T15:00")
        assert late(live.market) == [("C", "7001")]
    async with site.served("2026-06-03T15:01") as live:
        assert standing(live.market, "C").items["late_application"] == 1


@pytest.mark.parametrize(("back", "missed"), [("2026-06-02T09:01", []), ("2026-06-03T09:01", [("C", "7001")])])
async def test_a_typhoon_adds_a_day_and_a_server_that_was_off_forgives_none(site, back, missed):
    async with site.served("2026-05-25T09:01") as live:
        await quote_all(live)
        await live.do("A", JOINING)
        await live.do("OP", DeclareTyphoon("day", day("05-27")))
    async with site.served(back) as live:
        assert late(live.market) == missed


async def test_after_an_early_close_it_can_still_apply(site):
    async with site.served("2026-05-25T09:01") as live:
        await quote_all(live)
        await live.do("A", JOINING)
        live.jump("2026-06-01T10:00")
        await live.do("OP", CloseDay("a fault"))
        await live.do("C", Join("7001", 30_000))
        live.jump("2026-06-02T15:00")
        assert (entries(live.market, Application, "status"), late(live.market)) == ([("asked",)], [])


async def test_a_cancelled_purchase_leaves_no_application_owed(site):
    async with site.served("2026-05-25T09:01") as live:
        await quote_all(live)
        await live.do("A", JOINING)
        await live.do("A", Correct(1, "cancel"))
        await live.do("C", Consent(1))
        live.jump("2026-06-02T15:00")
        assert late(live.market) == []
