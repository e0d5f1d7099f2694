from clickfill_protocol import Withdraw
from tests.support.desks import seated
from tests.support.live import live_venue
from tests.support.markets import quote


async def test_positions_the_blotter_and_breaches(live):
    await live.do("B", Withdraw("7001"))
    await live.enter("7001", "sell", "27.50", 2000)
    await live.enter("7001", "buy", "28.90", 1000)
    await live.do("A", Withdraw("7014"))
    live.jump(181)
    async with seated(live) as seat:
        await seat.press("4")
        # 102,000 shares cost 2,855,000, so 1,000 sold for 28,900 make 909.80, less tax of 86 and a fee of 2.
        # The other 101,000 cost 2,827,009.80 and are worth 2,848,200.
        await seat.sees("positions", "7001 青禾生技 101,000 +1,000 27.99 28.20 +2,100 -88 +2,012", "+822 +21,190")
        await seat.sees("positions", "P&L +2,012 = trading +2,100 - tax and fees 88")
        await seat.sees("header", "P&L +2,012")
        await seat.press("5")
        await seat.sees("blotter", "7001 青禾生技 sold 28.90 1,000 28,900 auto K", "bought 27.50 2,000 55,000")
        await seat.press("6")
        await seat.sees("breaches", "7014 Alder late requote")


async def test_low_stock_is_flagged():
    async with live_venue(inventory=5000) as live, seated(live) as seat:
        await seat.sees("stocks", "L7014")
        await seat.press("4")
        await seat.sees("positions", "low stock")


async def test_each_stock_shows_my_quote_what_is_left_how_far_it_is_from_the_best_and_what_waits(live):
    await live.do("B", quote("7001", "27.70", "29.00"))
    await live.enter("7001", "buy", "28.90", 500)
    await live.enter("7001", "sell", "28.00", 2000)
    async with seated(live, size=(200, 55)) as seat:
        await seat.sees("stocks", "7001 青禾生技 3,000 27.50 4 28.90* 2,500 4.85% 27.70 28.90* 2,000", "has edge")


async def test_sorting_by_need_puts_a_clock_before_an_order_with_edge_before_the_rest(live):
    await live.enter("7014", "sell", "96.00", 1000)
    async with seated(live) as seat:
        await seat.press("8", ".")
        await seat.sees("stocks", "most urgent first", "has edge")
        assert seat.app.desk.stocks.listed() == ["7014", "7001"]
        await live.do("A", Withdraw("7001"))
        await seat.sees("stocks", "REQUOTE")
        assert seat.app.desk.stocks.listed() == ["7001", "7014"]


async def test_a_quote_behind_the_best_is_flagged_only_while_rivals_take_the_trades(live):
    await live.do("B", quote("7001", "27.70", "28.70", 9000))
    for _ in range(4):
        await live.enter("7001", "sell", "27.70", 1000)
    async with seated(live, size=(200, 55)) as seat:
        await seat.press("8")
        await seat.sees("stocks", "Market volume", "4,000")
        assert "missing trades" not in seat.text()
        await live.enter("7001", "sell", "27.70", 1000)
        await seat.sees("stocks", "missing trades")
        live.jump(301)
        await live.do("B", quote("7001", "27.75", "28.70"))
        await seat.sees("stocks", "27.75")
        assert "missing trades" not in seat.text()
