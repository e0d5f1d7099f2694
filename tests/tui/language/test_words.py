"""A halt's figures after the trade that caused it is cancelled."""

from clickfill_protocol import Withdraw, translation
from tests.support.books import cancel, fill
from tests.support.desks import seated
from tests.support.live import until
from tests.support.venues import quote_all


async def halt_at_58_percent(live):
    """The previous average is 28.00. The first trade alone is up 44.6%."""
    await live.do("B", Withdraw("7001"))
    await fill(live, "buy", "40.50", 1000)
    return await fill(live, "buy", "48.00", 1000)


async def shows(seat, *texts):
    await until(lambda: all(text in " ".join(seat.text().split()) for text in texts), seat.text)


async def test_the_move_that_caused_a_halt_outlasts_a_correction_a_later_sign_in_and_a_restart(site):
    async def on_every_desk():
        for firm in ("A", "K", "V"):
            async with seated(live, firm) as seat:
                await shows(seat, "+58.0% corrected")
        async with seated(live, "OP") as seat:
            await seat.sees("halted", "44.25 28.00 +58.0% corrected to +44.6%")

    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("10:00:00")
        last = await halt_at_58_percent(live)
        async with seated(live, "V") as seat:
            await seat.sees("preview", "+58.0% average 44.25, previous 28.00")
            assert "corrected" not in seat.text()
            await cancel(live, last)
            await seat.sees("preview", "+58.0% corrected average 44.25, previous 28.00; corrected to +44.6%")
        await on_every_desk()
    async with site.served("10:30:00") as live:
        await on_every_desk()


async def test_a_halt_whose_trades_are_all_cancelled_keeps_its_move(live):
    await halt_at_58_percent(live)
    for trade in list(live.market.fills):
        await cancel(live, trade.id)
    translation.set_language("zh-TW")
    async with seated(live, "V", (80, 24)) as seat:
        await seat.sees("stocks", "+58.0% 後有更正")
        await seat.sees("preview", "44.25", "成交已全數取消")
