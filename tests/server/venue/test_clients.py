from msgspec.structs import replace

from clickfill_protocol import Defer, Recording, SetBrokerLimits, connect
from clickfill_protocol.terms.clients import Clients, ClientsEvent
from clickfill_protocol.wire.codec import encode
from tests.support.clients import DOMESTIC, allocate, cap, open_on, traded
from tests.support.live import until
from tests.support.markets import ACTORS


async def test_each_firm_has_only_its_own_live_on_signing_in_and_in_a_recording(site):
    cap(site)
    async with site.served("08:40:00") as live:
        watching = {firm: await live.client(firm) for firm in ACTORS}
        await open_on(live)
        await live.do("K", SetBrokerLimits(1))
        for side in ("sell", "buy"):
            await live.do("K", Defer(await traded(live, side, foreign=True, account="SECRET1", approved=True), side))
        pooled = await traded(live, "buy", account=DOMESTIC, approved=True)
        live.jump("16:00:00")
        await live.do("K", allocate(DOMESTIC, (pooled, "SECRET2", 1000)))
        live.jump("2026-05-26T08:10")
        await until(lambda: all(client.market.date == live.market.date for client in watching.values()))
        whole, told = live.market.after.clients, {}
        for firm, client in watching.items():
            async with connect(live.url, live.tokens[firm]) as fresh:
                assert fresh.market.after.clients == client.market.after.clients
            recorded = await client.ask(Recording(whole.allocations[0].pool.day))
            told[firm] = [type(e).__name__ for u in recorded.updates for e in u.events if isinstance(e, ClientsEvent)]
            assert (b"SECRET" in encode((recorded, client.market.snapshot()))) == (firm in ("K", "OP"))
        seen = {firm: client.market.after.clients for firm, client in watching.items()}
    # Only the dealer's firm and operators learn which of its traders made a trade.
    untold = tuple(replace(each, trade=replace(each.trade, trader=None)) for each in whole.deferrals)
    assert (seen["K"], seen["OP"]) == (replace(whole, deferrals=untold), whole)
    assert seen["L"] == Clients(foreign_room={"7001": 5000})
    assert seen["B"] == seen["V"] == Clients()
    [sale] = seen["A"].deferrals
    assert (seen["A"], sale.cause) == (Clients(deferrals=(sale,)), "sell")
    assert [told[firm] for firm in "ABLV"] == [["DeferralSet"], [], ["ForeignRoomSet"], []]
    assert len(set(told["K"])) == 6
