import asyncio
import signal
from contextlib import suppress

import psutil
import pytest
from websockets.exceptions import ConnectionClosed

from benchmarks.hogs import slow_workbook
from clickfill_protocol import ReadQuotes, Refusal, connect
from tests.support.live import until
from tests.support.venues import Process
from tests.support.wires import KILL, raw


async def test_a_workbook_that_takes_too_long_is_given_up_on(live, monkeypatch):
    monkeypatch.setattr("clickfill_server.reference.uploads.READ_SECONDS", 1)
    with pytest.raises(Refusal, match=r"slow\.xlsx takes far more time or memory"):
        await (await live.client("A")).ask(ReadQuotes("slow.xlsx", slow_workbook()))


@pytest.mark.parametrize("ending", ["the sender leaves", "SIGTERM"])
async def test_a_slow_workbook_holds_up_no_one_and_outlives_neither_its_sender_nor_the_server(site, ending):
    async with Process(site) as server:
        async with raw(server.url, site.tokens["A"]) as dealer:
            for number in range(8):
                question = {"ask": "quotes_file", "name": "q.xlsx", "content": slow_workbook()}
                await dealer.send(type="ask", id=100 + number, question=question)
            [reader] = await until(psutil.Process(server.child.pid).children)
            assert (await dealer.ask(1, **KILL))["id"] == 1
            async with connect(server.url, site.tokens["B"]) as rival:
                assert (await rival.ask(ReadQuotes("q.csv", b"code,bid,ask\n7001,27.5,28"))).quotes
            assert reader.is_running()
            if ending == "SIGTERM":
                server.child.send_signal(signal.SIGTERM)
                with pytest.raises(ConnectionClosed):
                    await dealer.next("refused")
                assert await server.child.wait() == 0
        used = 0
        with suppress(psutil.NoSuchProcess):
            while reader.status() != psutil.STATUS_ZOMBIE:
                used = reader.cpu_times().user
                await asyncio.sleep(0.01)
        # Left to itself, it would run for ten.
        assert used < 8
