import asyncio
import os
import sys

from tests.support.live import until
from tests.support.markets import order

SOURCE = """from clickfill_protocol import Strategy
class Mine(Strategy):
    width: int = 40
    def on_book(self, market, book):
        yield self.quote(book, 28_00, 28_00 + self.width)
    def on_fill(self, market, trade):
        raise ValueError(trade.qty)
"""


async def test_a_strategy_quotes_on_a_server_until_it_fails_and_then_says_what_stands(live, tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE, encoding="utf-8")
    command = ["-m", "clickfill_tui", "autoquote", live.url, "7001", "--strategy", "mine.py", "--set", "width=50"]
    env = {**os.environ, "CLICKFILL_TOKEN": live.tokens["A"]}
    child = await asyncio.create_subprocess_exec(
        sys.executable, *command, cwd=tmp_path, env=env, stderr=asyncio.subprocess.PIPE
    )
    quotes = live.market.books["7001"].quotes
    await until(lambda: quotes["A"].ask and quotes["A"].ask.price == 28_50)
    await live.do("K", order("7001", "sell", "28.00", 1000))
    said = (await child.communicate())[1].decode()
    assert child.returncode == 1
    assert "mine.py, line 7: ValueError: 1000" in said
    assert "nothing is updating them:\n  7001  28.00 x 2,000 / 28.50 x 3,000\n" in said
