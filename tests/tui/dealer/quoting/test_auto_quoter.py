from clickfill_protocol import SetSafety
from tests.support.desks import command, mine, seated
from tests.support.live import until


async def test_the_auto_quoter_is_set_up_by_form_warns_near_a_limit_and_yields_to_the_hand(live):
    await live.do("A", SetSafety(max_position=105_000))
    async with seated(live) as seat:
        seat.bursts(*command("auto_setup"), "down", "tab", "2", "enter")
        await seat.sees("header", "2 auto")
        await seat.sees("messages", "near your position limit")
        await until(lambda: mine(live, "7001") == [(27_10, 3000), (28_50, 3000)])
        await seat.press("]")
        await seat.sees("header", "1 auto")
