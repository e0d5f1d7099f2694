from clickfill_protocol import Withdraw
from clickfill_tui.practice.review import from_venue
from clickfill_tui.settings.credentials import Credentials
from tests.support.desks import sitting
from tests.support.markets import at
from tests.support.venues import quote_all


async def test_a_venues_day_is_reviewed_as_its_user_saw_it(site, monkeypatch):
    monkeypatch.setattr("clickfill_server.venue.recordings._PAGE_RECORDS", 3)
    monkeypatch.setattr("clickfill_tui.practice.playback._CHECKPOINT_UPDATES", 4)
    async with site.served("08:40:00") as live:
        await quote_all(live)
        live.jump("09:10:00")
        await live.enter("7001", "sell", "27.90", 1000, account="SECRET")
        await live.do("B", Withdraw("7001"))
        live.jump("09:20:00")
        await live.do("A", Withdraw("7014"))
        live.jump("09:30:00")
        playback = await from_venue(Credentials(live.url, site.tokens["A"]), None)
    assert not any(b"SECRET" in frame for frame in playback._frames)
    async with sitting(playback) as seat:
        await seat.sees("header", "REVIEW", "PAUSED")
        assert not [action for action in seat.app.desk.keyboard.keymap.keys if action.trades]
        await seat.press("j")
        await seat.sees("messages", "Breach in 7014")
        await seat.press("j")
        await seat.sees("messages", "no later breach")
        seat.bursts("g", *"9:05", "enter")
        await seat.sees("orders", "No unreached orders")
        assert (playback.now, playback.market.breaches) == (at("09:05:00"), [])
        await seat.press("s")
        await seat.sees("orders", "27.90")
