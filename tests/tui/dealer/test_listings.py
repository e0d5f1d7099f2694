import pytest

from clickfill_protocol import ApproveDealer, BarFirm, Delist, Join, Resign, translation
from clickfill_protocol.terms.listings import Application
from clickfill_protocol.terms.records import Actor
from tests.support.deals import deal
from tests.support.desks import command, seated
from tests.support.live import until
from tests.support.markets import quote
from tests.support.register import approved, day, entries
from tests.support.venues import quote_all


async def test_a_buyer_is_reminded_applies_and_deals_in_the_stock_the_next_day(site):
    async with site.served("2026-05-25T09:01") as live, seated(live, "C") as seat:
        await quote_all(live)
        await live.do("A", deal("joining_dealer", 30_000, 28_90, "buy", "C"))
        await seat.sees("header", "apply by 06-01")
        await seat.press(*command("join"))
        await seat.sees("form", "Your firm asks to join 7001 青禾生技, with 30,000 shares that cost NT$867,000")
        await seat.press("enter")
        await seat.confirms("Apply to join")
        await until(lambda: "apply by" not in seat.panel("header")[0])
        await live.do("OP", ApproveDealer("7001", "C"))
        await seat.sees("messages", "Your firm joins 7001 青禾生技 on 2026-05-26")
        live.jump("2026-05-26T08:40")
        await seat.sees("stocks", "My stocks (2)", "7001")


@pytest.mark.long
async def test_a_resignation_is_sent_and_taken_back(live):
    async with seated(live, size=(80, 24)) as seat:
        await seat.press(*command("resign"), "enter")
        await seat.confirms("Your firm asks to resign from 7001")
        await seat.sees("messages", "asks to resign")
        await seat.press(*command("register"), "enter")
        await seat.confirms("Take this application back?")
        await until(lambda: entries(live.market, Application, "what", "status") == [("resign", "withdrawn")])


async def test_a_bar_and_a_delisting_take_room_only_once_they_apply(live):
    async with seated(live) as seat:
        await seat.press(*command("register"))
        await seat.sees("messages", "The register is empty")
        await live.do("OP", BarFirm("A", "over 20 points", day("06-24"), ("7014",)))
        await live.do("OP", Delist("moves to the main board", "7001"))
        await seat.sees("header", "BARRED")
        await seat.sees("stocks", "#7014")
        await seat.sees("quotes", "delisted from 06-09")
        await seat.press("right")
        await seat.sees("quotes", "barred through 06-24")


async def test_a_review_that_is_owed_is_said_on_signing_in_and_in_chinese(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\noffer_price = "21.00"')
    translation.set_language("zh-TW")
    async with site.served("2026-05-25T09:01") as live:
        await live.do("A", quote("7001", "27.50", "28.90"))
        async with seated(live) as seat:
            await seat.sees("header", "1 檔須書面評估")
            await seat.sees("messages", "報價 28.90 與承銷價 21.00 相差 +37.6%")


@pytest.mark.long
async def test_a_desk_follows_its_last_stock_away_and_its_first_stock_in(site):
    async with site.served("2026-05-25T09:01") as live:
        live.tokens["N"] = live.venue.users.add("user-N", Actor("N", "dealer"))
        async with seated(live, "C") as leaver, seated(live, "N") as joiner:
            await approved(live, "C", Resign("7022"))
            await approved(live, "N", Join("7022", 30_000))
            await live.do("OP", Delist("gone", "7022"))
            live.jump("2026-05-26T09:01")
            await leaver.sees("stocks", "My stocks (0)")
            await joiner.sees("stocks", "7022", "30,000")
            live.jump("2026-06-09T09:01")
            await joiner.sees("stocks", "My stocks (0)")
            await joiner.sees("messages", "7022 is delisted from 2026-06-09")
