import asyncio

from clickfill_tui.credentials import Credentials
from clickfill_tui.headless import auto_quote
from tests.support.desks import mine
from tests.support.live import until


async def test_it_quotes_the_size_and_fills_the_pairs_that_it_is_asked_to_in_the_stocks_named(live):
    await live.enter("7014", "sell", "96.00", 1000)
    await live.enter("7014", "buy", "99.50", 1000)
    running = asyncio.create_task(auto_quote(Credentials(live.url, live.tokens["A"]), ["7014"], "1", 7000, pairs=True))
    await until(lambda: [qty for _price, qty in mine(live, "7014")] == [7000, 7000])
    running.cancel()
    await asyncio.gather(running, return_exceptions=True)
    assert [trade.how for trade in live.market.fills] == ["pair", "pair"]
    assert mine(live, "7001") == [(27_50, 3000), (28_90, 3000)]
