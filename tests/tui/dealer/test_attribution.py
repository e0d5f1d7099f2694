from tests.support.desks import command, seated
from tests.support.live import until
from tests.support.markets import quote
from tests.support.venues import Site, quote_all


async def test_a_desk_that_signs_in_late_sees_the_whole_day_and_a_row_opens_its_chart(tmp_path):
    async with Site(tmp_path / "venue").served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:01:00")
        await live.do("A", quote("7014", "96.00", "100.00"))
        await live.enter("7014", "sell", "96.00", 2000)
        await live.do("B", quote("7014", "93.00", "95.00"))
        async with seated(live, size=(80, 24)) as seat:
            seat.bursts(*command("attribution"))
            await seat.sees("choices", "Total 1 +3,000 -7,000 -6 -4,006", "The worst stock is 7014")
            await seat.rests()
            await seat.press("enter")
            await until(lambda: (seat.app.desk.page, seat.app.desk.stocks.cursor) == ("chart", "7014"))


async def test_a_market_that_keeps_no_record_says_why_there_is_none(live):
    async with seated(live) as seat:
        seat.bursts(*command("attribution"))
        await seat.sees("choices", "No report", "record it")
