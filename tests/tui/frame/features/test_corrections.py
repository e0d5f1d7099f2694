"""The rest of the rulebook, from each role's screen."""

from clickfill_protocol import Correct
from tests.support.desks import command, seated
from tests.support.live import until


async def test_a_dealer_asks_and_the_broker_consents_on_its_own_screen(live):
    await live.enter("7001", "sell", "27.50", 2000)
    async with seated(live) as dealer, seated(live, "K") as broker:
        await dealer.press("5", "down")
        dealer.bursts("X", "down", "tab", "tab", *"27.6x1k", "enter")
        await broker.sees("header", "1 to answer")
        await broker.press("5")
        await broker.sees("requests", "A asks to make it 1,000 at 27.60")
        await broker.press("enter", "enter")
        await dealer.sees("blotter", "27.50 x 2,000 now 1,000 at 27.60")
        broker.bursts("X", "up", "tab", "1", "tab", *"92000000001", "enter")
        await broker.sees("requests", "Error account 92000000001 holds -1,000 of 7001")
        broker.bursts(*command("default"), "1", "tab", *"1k", "enter")
        await broker.sees("messages", "Nothing sent: an error account cannot default")
        await live.do("K", Correct(1, "account", account="1234567"))
        broker.bursts(*command("default"), "1", "tab", *"1k", "enter")
        await broker.confirms("K sold 1,000 at 27.60, with A, for account 1234567")
        await until(lambda: live.market.after.defaults)
    async with seated(live, "OP") as operator:
        operator.bursts(*command("void"), "1", "enter")
        await operator.confirms("05-25 No. 1, 7001 青禾生技: K sold 1,000 at 27.60")
        await until(lambda: live.market.books["7001"].positions["A"].shares == 100_000)
