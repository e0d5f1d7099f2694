from clickfill_protocol import ApproveDealer, BarFirm, Delist
from clickfill_protocol.terms.across_days.dealerships import Application
from clickfill_tui.language import translation
from tests.support.deals import deal
from tests.support.desks import command, seated
from tests.support.live import until
from tests.support.markets import quote
from tests.support.register import day, entries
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
