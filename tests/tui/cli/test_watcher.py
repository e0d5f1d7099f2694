from clickfill_protocol import Withdraw
from tests.support.live import live_venue, until
from tests.support.markets import at
from tests.tui.cli.test_watch import kinds, watching


async def test_a_missing_opening_quote_is_told_only_from_ten_minutes_before_the_open(monkeypatch):
    # With no wait between ticks, several pass during each command.
    monkeypatch.setattr("clickfill_tui.cli.watcher._TICK_SECONDS", 0)
    async with live_venue("08:45:00") as live, watching(live, "A") as news:
        await live.do("A", Withdraw("7001"))
        await live.do("B", Withdraw("7001"))
        assert news == []
        live.jump("08:50:00")
        await live.do("A", Withdraw("7014"))
        await until(lambda: len(news) == 2)
    assert kinds(news) == [("clock", "7001"), ("clock", "7014")]
    assert all(each.at >= at("08:50:00") and each.details["due"] == "09:00:00" for each in news)
