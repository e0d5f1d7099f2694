import asyncio
import os
import sys

from clickfill_tui.cli.autoquote import auto_quote
from clickfill_tui.settings.credentials import Credentials
from tests.support.desks import mine
from tests.support.live import until
from tests.support.markets import quote


async def test_it_quotes_the_size_and_fills_the_pairs_that_it_is_asked_to_in_the_stocks_named(live):
    await live.enter("7014", "sell", "96.00", 1000)
    await live.enter("7014", "buy", "99.50", 1000)
    running = asyncio.create_task(auto_quote(Credentials(live.url, live.tokens["A"]), ["7014"], "1", 7000, pairs=True))
    await until(lambda: [qty for _price, qty in mine(live, "7014")] == [7000, 7000])
    running.cancel()
    await asyncio.gather(running, return_exceptions=True)
    assert [trade.how for trade in live.market.fills] == ["pair", "pair"]
    assert mine(live, "7001") == [(27_50, 3000), (28_90, 3000)]


async def test_the_auto_quoter_runs_with_no_screen(live):
    command = [sys.executable, "-m", "clickfill_tui", "autoquote", live.url, "7001", "--width", "2"]
    child = await asyncio.create_subprocess_exec(*command, env={**os.environ, "CLICKFILL_TOKEN": live.tokens["A"]})
    try:
        await until(lambda: live.market.books["7001"].quotes["A"].bid.price == 27_90)
    finally:
        child.kill()
        await child.wait()


async def test_with_no_width_it_follows_the_best_quote_as_its_options_say(live):
    await live.do("B", quote("7001", "28.00", "28.30"))
    options = ["--behind", "1", "--least-spread", "1", "--skew", "0", "--pause", "5"]
    command = [sys.executable, "-m", "clickfill_tui", "autoquote", live.url, "7001", *options]
    child = await asyncio.create_subprocess_exec(*command, env={**os.environ, "CLICKFILL_TOKEN": live.tokens["A"]})
    try:
        await until(lambda: mine(live, "7001") == [(27_95, 3000), (28_35, 3000)])
    finally:
        child.kill()
        await child.wait()
