from clickfill_protocol import BarFirm, Consent, Correct, TradesDue
from clickfill_protocol.terms.sanctions import Failure
from tests.support.books import cancel, code_of, fill
from tests.support.live import until
from tests.support.register import day, entries


async def test_the_operator_is_told_what_barring_an_unsettled_firm_would_cancel(site):
    async def due(firm, on="05-27", asker="OP"):
        reply = await (await live.client(asker)).ask(TradesDue(firm, day(on)))
        return reply.due_count, reply.due_amount

    async with site.served("10:00:00") as live:
        await fill(live, "sell", "28.00", 1000)
        await cancel(live, await fill(live, "buy", "28.50", 1000))
        changed = await fill(live, "buy", "28.50", 3000)
        await live.do("K", Correct(changed, "change", qty=2000))
        await live.do("A", Consent(changed))
    async with site.served("2026-05-26T09:30") as live:
        await fill(live, "buy", "28.50", 1000)
        assert await due("K") == await due("A") == (2, 85_000_00)
        assert (await due("K", "05-28"), await due("L")) == ((1, 28_500_00), (0, 0))
        assert await code_of(due("K", "05-30")) == "unknown_trade"
        assert await code_of(due("K", asker="K")) == "not_permitted"
        await live.do("OP", BarFirm("K", "failed", day("06-24"), unsettled=day("05-27")))
        await until(lambda: entries(live.market, Failure, "cancelled") == [(2,)])
        assert await due("K") == (0, 0)
