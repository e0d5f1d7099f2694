from tests.support.desks import seated
from tests.support.live import until
from tests.support.markets import quote


async def test_the_ladder_holds_still_and_part_of_an_order_can_be_clicked(live):
    order = await live.enter("7001", "sell", "28.10", 5000)
    async with seated(live) as seat:
        await seat.press("2")
        await seat.sees("ladder", "28.10 5,000", "me 27.50 / 28.90")
        await seat.press("down", "down")
        await seat.sees("preview", "BUY 5,000")
        rows = seat.app.desk.lit().in_view()
        await live.do("B", quote("7001", "25.00", "25.60"))
        await seat.sees("ladder", "best 27.50 / 25.60")
        assert seat.app.desk.lit().in_view() == rows
        await seat.press("i", "up")
        await seat.sees("form", "BUY 2,000 shares", "leftover bid also buys 1,000")
        await seat.press("enter")
        await until(lambda: live.market.fills)
    assert [(trade.order, trade.qty) for trade in live.market.fills] == [(order, 2000), (order, 1000)]
