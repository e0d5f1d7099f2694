from clickfill_server.reference.settings.fields import ServerLimits
from tests.support.live import live_venue, until
from tests.support.wires import KILL, QUOTE, pour, raw


async def test_a_kill_switch_overtakes_its_own_connections_backlog_which_is_refused():
    async with (
        live_venue(limits=ServerLimits(commands_a_second=100)) as live,
        raw(live.url, live.tokens["A"]) as script,
    ):
        [session] = live.venue.audience
        session.scheduler.commands.rest(600)
        await pour(script, [*[QUOTE] * 150, KILL])
        answers = [await script.next("accepted", "refused") for _ in range(151)]
        assert sorted((answer["id"], answer.get("code")) for answer in answers) == [
            *((number, "rate_limited") for number in range(150)),
            (150, None),
        ]
        assert live.market.dealers["A"].safety.killed
        assert session.scheduler.room == 800


async def test_what_waits_is_bounded_and_is_still_done_after_its_sender_has_gone():
    async with live_venue(limits=ServerLimits(commands_a_second=20)) as live:
        await live.client("K")
        [share] = (session.scheduler for session in live.venue.audience)
        share.room, command = 5, {"do": "order", "symbol": "7001", "side": "buy", "price": 28_00, "qty": 1}
        async with raw(live.url, live.tokens["K"]) as script:
            share.commands.rest(0.5)
            await pour(script, [command] * 6)
            assert (await script.next("refused"))["case"] == "rate_limited.firm"
        await until(lambda: len(live.market.orders) == 5 and len(live.venue.audience) == 1)
