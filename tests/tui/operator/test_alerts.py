from tests.support.desks import seated
from tests.support.live import until
from tests.support.markets import quote
from tests.support.venues import quote_all


async def test_an_alert_is_announced_examined_and_closed_and_is_gone_the_next_day(site):
    async with site.served("09:01:00") as live:
        await quote_all(live)
        await live.do("A", quote("7014", "120.00", "122.00"))
        async with seated(live, "OP") as seat:
            await seat.sees("header", "1 alert")
            await seat.press(str(seat.app.desk.number_of("alerts")))
            await seat.sees("alerts", "7014", "Quote moved far", "to examine")
            await seat.sees("evidence", "moved 26.3% (threshold 20%)", "95.00 / 100.00", "120.00 / 122.00")
            assert seat.app.desk.selected().symbol == "7014"
            await seat.press("enter")
            await seat.types("a typo")
            await seat.press("enter")
            await seat.confirms("7014")
            await seat.sees("evidence", "Closed by user-OP", "a typo")
            await until(lambda: "1 alert" not in " ".join(seat.panel("header")))
            live.jump("2026-05-26T09:01:00")
            await seat.sees("alerts", "No alerts today.")
