import time
from types import SimpleNamespace

from clickfill_protocol import SetSafety, connect
from clickfill_protocol.terms.times import SECOND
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


async def test_a_firm_that_asks_has_its_quotes_withdrawn_once_it_has_gone(site, monkeypatch):
    async with site.served("08:40:00") as live:
        await live.do("B", quote("7001", "27.50", "28.90"))
        await live.do("B", SetSafety(withdraw_after_seconds=1))
        async with connect(live.url, site.tokens["A"]) as dealer:
            await dealer.send(quote("7001", "27.50", "28.90"))
            await dealer.send(SetSafety(withdraw_after_seconds=1))
        await until(lambda: not live.market.books["7001"].quotes["A"].bid)
        assert live.market.books["7001"].quotes["B"].bid
    monkeypatch.setattr("clickfill_server.venue.upkeep.RECONNECT_SECONDS", 1.5)
    async with site.served(None) as live:
        started = live.market.at
        await until(lambda: not live.market.books["7001"].quotes["B"].bid)
        assert live.market.at - started > 2.4 * SECOND
    assert [row["user"] for row in site.report("commands")][-2:] == ["(disconnected)"] * 2
