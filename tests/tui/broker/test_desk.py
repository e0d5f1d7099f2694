import pytest

from clickfill_protocol import HaltTrading
from clickfill_tui.broker.orders import why_resting
from tests.support.desks import seated
from tests.support.live import until
from tests.support.markets import Floor, quote


@pytest.mark.parametrize("size", [(120, 36), (80, 24)])
async def test_a_ticket_shows_the_band_the_fill_and_the_cost_and_keeps_its_price(live, size):
    async with seated(live, "K", size) as seat:
        seat.bursts("s", "tab", *"4張", "tab", *"１２３")
        # Two trades: 82,500 and 27,500. Commission is 117 and 39; tax is 247 and 82.
        await seat.sees("form", "Fills 4,000 shares now at 27.50", "band 19.75 to 36.65")
        await seat.sees("form", "Receive NT$109,515: NT$110,000, commission NT$156, tax NT$329")
        for dealer in "AB":
            await live.do(dealer, quote("7001", "27.00", "28.00"))
        await seat.sees("form", "Price 27.50", "4,000 shares rest until a dealer fills them")
        await seat.press("enter")
        await seat.sees("my-orders", "7001", "Sell 27.50 4,000")
    assert [order.account for order in live.market.orders.values()] == ["123"]


async def test_amend_cancel_and_cancel_all(live):
    orders = [await live.enter("7001", "buy", "28.00", 3000) for _ in range(4)]
    async with seated(live, "K") as seat:
        await seat.press("tab", "tab", "down")
        seat.bursts("a", *"28.9", "tab", *"1k", "enter")
        await seat.sees("blotter", "bought 28.90 2,000")
        await seat.press("c")
        await seat.sees("messages", "No resting order is under the cursor")
        await seat.press("down", "c")
        await until(lambda: list(live.market.orders) == orders[:2])
        await seat.press("C")
        await seat.confirms("Cancel all 2 resting orders?")
        await seat.sees("my-orders", "No resting orders")


async def test_a_buy_above_the_last_trade_is_explained(live):
    await live.enter("7001", "sell", "27.50", 1000, firm="L")
    async with seated(live, "K") as seat:
        seat.bursts("b", *"28", "enter")
        await seat.sees(
            "preview", "28.00 is under the best ask", "The last trade, 27.50, was an investor selling to a dealer"
        )
        await seat.sees("preview", "At 28.90 it would fill now")


def test_a_round_lot_at_a_small_quote_and_a_halt_are_explained():
    floor = Floor()
    floor.do("A", quote("7001", "27.50", "28.50"))
    floor.enter("7001", "buy", "28.50", 2002)
    order = floor.market.orders[floor.enter("7001", "buy", "28.50", 1000)]
    assert "only 998 shares are left there" in why_resting(floor.market, order)
    assert "At 28.90 it would fill now" in why_resting(floor.market, order)
    floor.do("OP", HaltTrading("a fault"))
    assert "is halted" in why_resting(floor.market, order)
