from tests.support.books import cancel, fill, held
from tests.support.deals import deal
from tests.support.desks import command, seated
from tests.support.markets import quote


async def test_a_transfer_is_previewed_and_confirmed(live):
    async with seated(live, size=(80, 24)) as seat:
        seat.bursts(*command("transfer"), "right", "enter", *"101k")
        await seat.sees("form", "Transfer out: 7001", "101,000 shares is more than the 100,000 held")
        seat.bursts("ctrl+u", *"40k", "tab", *"sold", "enter")
        await seat.confirms("-40,000 shares", "You will hold 60,000 shares")
        await seat.sees("messages", "Transferred: 7001 青禾生技 -40,000 shares")
    assert held(live.market) == (60_000, 60_000 * 28_00)


async def test_a_counterpartys_default_is_confirmed_and_cancels_the_trade(live):
    await live.do("A", deal("brokered"))
    async with seated(live) as seat:
        seat.bursts(*command("counterparty"), "1", "enter")
        await seat.confirms("05-25 No. 1, 7001 青禾生技: K sold 100,000 at 28.00", "A default of 100,000")
        await seat.sees("messages", "done: cancel it")
    assert held(live.market)[0] == 100_000


async def test_the_desk_tells_of_a_dividend_and_of_what_it_holds_but_does_not_quote(site):
    site.edit('prev_avg = "28.00"', 'prev_avg = "28.00"\nactions = [{ date = 2026-05-26, dividend = "1.5" }]')
    async with site.served("15:30:00") as live, seated(live) as seat:
        site.edit("[stocks.7014]", "[stocks.7015]")
        live.jump("2026-05-26T08:40")
        await seat.press("4")
        await seat.sees("positions", "apart from P&L +150,000", "Held, not quoted (1): 7014 遠岫光電 100,000")
        await seat.press("m")
        assert "7001 青禾生技 goes ex today: NT$1.5 a share in cash, previous average now 26.50" in seat.text()


async def test_earlier_days_trades_are_told_of_on_arriving_and_shown_before_a_default(site):
    async with site.served("10:00:00") as live:
        sold = await fill(live, "buy", "28.50", 10_000)
        await live.do("A", quote("7001", "28.00", "29.00"))
        await live.do("A", deal("approved", approval="115-1"))
        live.jump("2026-05-26T08:40")
        await cancel(live, sold)
        async with seated(live) as seat:
            await seat.sees("messages", "Earlier trade cancelled: 7001 青禾生技 +10,000 shares, realised -5,000")
            assert "P&L +855" in seat.text().splitlines()[0]
            seat.bursts(*command("counterparty"), *str(sold + 1), "tab", *"101k", "enter")
            await seat.sees("messages", "Nothing sent: ", "101,000")
            seat.bursts(*command("counterparty"), *str(sold + 1), "tab", *"40k", "enter")
            await seat.confirms("05-25 No. 2, 7001 青禾生技: K sold 100,000 at 28.00", "A default of 40,000")
            await seat.sees("messages", "-100,000 shares")
