from clickfill_protocol import Negotiate
from tests.support.desks import seated


async def test_between_two_dealers_each_sees_the_other_as_its_counterparty(live):
    await live.do("A", Negotiate("7001", "dealer", "B", "buy", 28_90, 1000, reason="stock"))
    for firm, side, other in (("A", "sold", "Birch"), ("B", "bought", "Alder")):
        async with seated(live, firm) as seat:
            await seat.press("5")
            await seat.sees("blotter", f"{side} 28.90 1,000", other)
