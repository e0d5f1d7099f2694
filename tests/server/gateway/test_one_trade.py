from clickfill_protocol import Consent, Correct
from clickfill_protocol.wire.questions import OneTrade
from tests.support.books import cancel, code_of, fill


async def test_an_earlier_days_trade_is_shown_as_it_stands_to_its_firms_alone(site):
    async def seen_by(firm):
        [trade] = (await (await live.client(firm)).ask(OneTrade(number))).trades
        return trade.qty, trade.broker, trade.account

    async with site.served("10:00:00") as live:
        number = await fill(live, "buy", "28.50", 3000, account="1234567")
        await live.do("K", Correct(number, "change", qty=2000))
        await live.do("A", Consent(number))
    async with site.served("2026-05-26T09:30") as live:
        assert await seen_by("K") == await seen_by("OP") == (2000, "K", "1234567")
        assert await seen_by("A") == (2000, "K", None)
        assert [await code_of(seen_by(firm)) for firm in "BLV"] == ["unknown_trade"] * 3
        await cancel(live, number)
        assert await code_of(seen_by("K")) == "unknown_trade"
