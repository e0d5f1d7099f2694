from msgspec.structs import replace

from clickfill_protocol import HaltTrading, ImposeDisposition, Resume, Suspend
from clickfill_protocol.terms.attention import Attention, PriceHistory
from clickfill_protocol.terms.bases import TOO_FEW_DEALERS
from tests.support.desks import seated
from tests.support.live import live_venue
from tests.support.markets import STOCKS, opening, quote


async def test_the_next_day_lists_yesterdays_halts_dispositions_and_suspensions_that_could_end(site):
    async with site.served("09:01:00") as live:
        await live.do("OP", HaltTrading("news", "7001"))
        await live.do("OP", Resume("published", "7001"))
        await live.do("OP", ImposeDisposition("7014", "unusual trading"))
        await live.do("OP", Suspend(TOO_FEW_DEALERS, "7022"))
    async with site.served("2026-05-26T09:01") as live, seated(live, "OP") as seat:
        await seat.sees("follow-up", "halted on 05-25", "disposition to 05-29", "has enough dealers to resume")
        live.jump("2026-05-27T09:01")
        await seat.sees("follow-up", "To follow up (2)")


async def test_the_nearest_stocks_stay_in_view_when_the_selected_one_sinks():
    many = tuple(replace(STOCKS[0], symbol=str(7100 + n)) for n in range(20))
    quotes = [(dealer, quote(stock.symbol, "28.00", "29.00")) for stock in many for dealer in "AB"]
    async with live_venue(quotes=quotes, first=opening(many)) as live, seated(live, "OP") as seat:
        await seat.press("5", "down", "up")
        for stock in many[1:]:
            await live.enter(stock.symbol, "buy", "29.00", 1)
        await seat.press("1")
        await seat.sees("nearing", "1-", "7101")
        assert (seat.app.desk.selected().symbol, "7100" in " ".join(seat.panel("nearing"))) == ("7100", False)


async def test_an_untraded_stock_near_a_line_comes_after_those_that_have_traded():
    first = opening()
    first.after.attention = Attention(trails={"7014": PriceHistory((50_00,) * 4 + (97_00,))})
    async with live_venue(first=first) as live, seated(live, "OP") as seat:
        await seat.sees("nearing", "30 days >7014")
        await live.enter("7001", "buy", "28.90", 1)
        await seat.sees("nearing", "+3.2%")
        assert [row.lstrip(">")[:4] for row in seat.panel("nearing")[2:5]] == ["7001", "7014", "7022"]
