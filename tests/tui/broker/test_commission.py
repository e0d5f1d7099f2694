from tests.support.desks import seated
from tests.support.markets import order


async def test_a_ticket_counts_the_minimum_commission_once_for_all_its_fills(live):
    await live.do("L", order("7001", "buy", "28.90", 2900))
    async with seated(live, "K") as seat:
        seat.bursts("b", "tab", *"200")
        await seat.sees("form", "Fills 200 shares now", "commission NT$20,")
