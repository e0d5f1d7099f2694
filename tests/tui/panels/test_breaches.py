from clickfill_protocol import Consent, Correct, Withdraw
from tests.support.desks import command, seated
from tests.support.live import until


async def test_a_dealer_sees_its_standing_as_the_operator_makes_entries(live):
    await live.do("A", Withdraw("7001"))
    live.jump(181)
    async with seated(live) as dealer, seated(live, "OP") as operator:
        await dealer.press("6")
        await dealer.sees("breaches", "0 trades. Breaches that count: 1. Penalty: 0 points")
        operator.bursts("tab", "tab", "tab", "down", *command("excuse"), *"outage", "enter")
        await operator.confirms()
        await dealer.sees("breaches", "Breaches that count: 0", "excused")
        await until(lambda: not operator.app.desk.sender.pending)
        operator.bursts(*command("penalise"), "A", "tab", "up", "tab", "x", "enter")
        await operator.confirms()
        await dealer.sees("breaches", "Penalty: 3 points")


async def test_the_count_of_trades_follows_fills_and_cancellations(live):
    await live.enter("7001", "buy", "28.90", 1)
    async with seated(live) as dealer:
        await dealer.press("6")
        await dealer.sees("breaches", "This quarter: 1 trades")
        for _ in range(2):
            await live.enter("7001", "buy", "28.90", 1)
        await dealer.sees("breaches", "This quarter: 3 trades")
        await live.do("K", Correct(2, "cancel"))
        await live.do("A", Consent(2))
        await dealer.sees("breaches", "This quarter: 2 trades")
