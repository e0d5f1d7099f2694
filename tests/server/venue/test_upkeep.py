import time
from types import SimpleNamespace

from clickfill_protocol import SetSafety
from tests.support.live import until
from tests.support.markets import quote


async def test_after_a_restart_a_firm_has_30_seconds_more_and_one_that_never_asked_keeps_its_quotes(site, monkeypatch):
    async with site.served("08:40:00") as live:
        for dealer in "AB":
            await live.do(dealer, quote("7001", "27.50", "28.90"))
        await live.do("A", SetSafety(withdraw_after_seconds=5))
    now = started = int(time.monotonic())
    monkeypatch.setattr("clickfill_server.venue.upkeep.time", SimpleNamespace(monotonic=lambda: now))
    async with site.served(None) as live:
        await live.client("V")
        for seconds, standing in ((34, ["A", "B"]), (35, ["B"])):
            now, commits = started + seconds, live.venue.journal.commits
            await until(lambda before=commits: live.venue.journal.commits > before)
            assert [dealer for dealer, shown in live.market.books["7001"].quotes.items() if shown.bid] == standing
