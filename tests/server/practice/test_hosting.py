import asyncio
from contextlib import AsyncExitStack, suppress

import pytest

from clickfill_protocol import CloseDay, Inject, MyDebrief, Refusal, SetSpeed, Standings, Withdraw, connect
from tests.support.desks import sitting
from tests.support.players import good
from tests.support.venues import hosted


@pytest.mark.long
async def test_a_class_of_thirty_competes_over_sockets_under_its_instructor():
    async def trade(client):
        async for _ in client.updates():
            if command := good(client.market, client.firm):
                with suppress(Refusal):
                    await client.send(command)
                await asyncio.sleep(0.3)

    async with hosted("class", "--trainees=30", "--seed=1", "--port=0") as ready, AsyncExitStack() as stack:
        instructor, *trainees = [
            await stack.enter_async_context(connect(ready["url"], t)) for t in ready["tokens"].values()
        ]
        symbol = trainees[0].market.books_of("T01")[0].symbol
        for command in (SetSpeed(5), Inject("news")):
            with pytest.raises(Refusal, match="only operators"):
                await trainees[0].send(command)
        async with sitting(instructor) as seat:
            await seat.sees("stocks", "Board (6)")
            seat.app.desk.stocks.select(symbol)
            await seat.press("U")
            await trainees[7].wait_until(lambda: ("T08", "duty") in trainees[7].market.books[symbol].clocks)
            await seat.press("J")
            await trainees[7].wait_until(lambda: trainees[7].market.notices)
            await seat.sees("leaderboard", "T01")
        await instructor.send(SetSpeed(1))
        await trainees[-1].send(Withdraw(symbol))
        await instructor.send(Inject("burst", symbol))
        playing = [asyncio.create_task(trade(client)) for client in trainees[:-1]]
        await instructor.send(SetSpeed(200))  # Faster than a small machine can go: the clock must slip.
        await instructor.wait_until(lambda: any(breach.dealer == "T30" for breach in instructor.market.breaches))
        # How much they trade in that time depends on the machine, so the day goes on until enough have.
        await instructor.wait_until(lambda: sum(bool(client.market.fills) for client in trainees) > 10)
        await instructor.send(CloseDay("time"))
        for task in playing:
            task.cancel()
        standings = {score.dealer: score for score in (await instructor.ask(Standings())).standings}
        idle = standings["T30"]
        assert len(standings) == 30
        assert idle.total == idle.spread_earned + idle.inventory_moves - idle.charges - 5000_00 * idle.breaches
        assert (await trainees[-1].ask(MyDebrief())).debrief.score == idle
