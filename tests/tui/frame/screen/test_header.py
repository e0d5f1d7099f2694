from clickfill_server.journal.sqlite import open_database
from clickfill_server.journal.users import Users
from tests.support.desks import seated
from tests.support.markets import at


async def test_a_real_venue_says_live_and_a_revoked_desk_says_disconnected(site, monkeypatch):
    monkeypatch.setattr("clickfill_server.venue.clock.SystemClock.now", lambda self: at("08:40:00"))
    async with site.served(None) as live, seated(live) as seat:
        await seat.sees("header", "LIVE")
        assert "SANDBOX" not in seat.text()
        with open_database(site.folder.database, write=True) as db:
            Users(db).revoke("user-A")
        await seat.sees("header", "DISCONNECTED")
