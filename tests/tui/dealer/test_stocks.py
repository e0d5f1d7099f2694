from clickfill_protocol import Withdraw
from tests.support.desks import seated
from tests.support.live import live_venue


async def test_positions_the_blotter_and_breaches(live):
    await live.do("B", Withdraw("7001"))
    await live.enter("7001", "sell", "27.50", 2000)
    await live.enter("7001", "buy", "28.90", 1000)
    await live.do("A", Withdraw("7014"))
    live.jump(181)
    async with seated(live) as seat:
        await seat.press("4")
        # 102,000 shares cost 2,855,000, so 1,000 sold for 28,900 make 909.80, less tax of 86 and a fee of 2.
        # The other 101,000 cost 2,827,009.80 and are worth 2,848,200, less tax of 8,544 and a fee of 92.
        await seat.sees("positions", "7001 青禾生技 101,000 +1,000 27.99 28.20 +822 +12,554 88")
        await seat.press("5")
        await seat.sees("blotter", "7001 青禾生技 sold 28.90 1,000 28,900 auto K", "bought 27.50 2,000 55,000")
        await seat.press("6")
        await seat.sees("breaches", "7014 Alder late requote")


async def test_low_stock_is_flagged():
    async with live_venue(inventory=5000) as live, seated(live) as seat:
        await seat.sees("stocks", "L7014")
        await seat.press("4")
        await seat.sees("positions", "low stock")
