from tests.support.desks import command, seated


async def test_a_negotiated_trade_is_checked_as_it_is_typed(live):
    async with seated(live) as seat:
        seat.bursts(*command("negotiate"), "K", "enter", *"28", "tab", *"99k")
        await seat.sees("form", "99,000 shares is too small")
        seat.bursts("ctrl+u", *"100k", "enter")
        await seat.sees("messages", "Negotiated: 7001 青禾生技 bought 100,000 at 28.00")
        await seat.sees("tape", "No trades yet")
