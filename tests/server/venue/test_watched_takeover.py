import asyncio

import pytest

from clickfill_protocol import HaltTrading, Resume, connect
from clickfill_tui.cli.watcher import Watcher
from tests.support.live import until
from tests.support.standbys import servers_of, urls


@pytest.mark.long
async def test_a_watcher_tells_each_halt_once_across_a_takeover(hosted_site):
    news, tokens = [], hosted_site.tokens
    async with (
        servers_of(hosted_site) as (a, b),
        connect(urls([a, b]), tokens["V"]) as viewer,
        connect(urls([a, b]), tokens["OP"]) as operator,
    ):
        running = asyncio.create_task(Watcher(viewer, news.append, 600).run())
        await a.says("standby: b")
        await operator.send(HaltTrading("before", "7001"))
        await a.kill()
        for command in (HaltTrading("during", "7014"), Resume("during", "7014"), HaltTrading("after", "7022")):
            await operator.send(command)
        await until(lambda: news and news[-1].symbol == "7022")
        running.cancel()
    told = [(each.kind, each.symbol) for each in news]
    assert told == [("halt", "7001"), ("halt", "7014"), ("resumed", "7014"), ("halt", "7022")]
