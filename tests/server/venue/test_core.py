"""Nothing is told until it is on disk."""

import msgpack
import pytest
from websockets.exceptions import ConnectionClosed

from clickfill_server.journal.reader import read_head
from clickfill_server.journal.sqlite import open_database
from tests.support.live import until
from tests.support.markets import at
from tests.support.wires import raw

FULL = 2


@pytest.mark.parametrize("restarted", [False, True])
async def test_a_served_venue_syncs_every_commit_to_the_disk(site, restarted):
    """No kill can show this, since the system still writes out what a dead process left unsynced."""
    if restarted:
        async with site.served("09:01:00"):
            pass
    async with site.served("09:01:00") as live:
        await live.enter("7001", "buy", "27.00", 1000)
        db = live.venue.journal._db
        [[synchronous]], [[past_the_drives_cache]] = db.execute("PRAGMA synchronous"), db.execute("PRAGMA fullfsync")
    assert synchronous >= FULL
    assert past_the_drives_cache


async def test_a_trade_that_cannot_be_committed_is_shown_to_no_one(live):
    async with (
        raw(live.url, live.tokens["K"]) as broker,
        raw(live.url, live.tokens["A"]) as dealer,
        raw(live.url, live.tokens["OP"]) as operator,
        raw(live.url, live.tokens["V"]) as viewer,
    ):
        command = {"do": "order", "symbol": "7001", "side": "sell", "price": 27_50, "qty": 1000}
        live.venue.journal._db.execute(
            "CREATE TEMP TRIGGER full BEFORE INSERT ON journal BEGIN SELECT RAISE(ABORT, 'the disk is full'); END"
        )
        await broker.send(type="request", id=1, command=command)
        for client in (broker, dealer, operator, viewer):
            client.frames.clear()
            with pytest.raises(ConnectionClosed):
                await client.next()
            told = [message for message in map(msgpack.unpackb, client.frames) if message["type"] != "heartbeat"]
            assert [(message["type"], message.get("code")) for message in told] == [("goodbye", "failed")]
    assert len(live.market.fills) == 1


async def test_a_quiet_server_commits_the_time_so_that_a_crash_is_dated(site):
    def last_alive():
        with open_database(site.folder.database) as db:
            return read_head(db).alive

    async with site.served("09:01:00") as live:
        live.jump("09:02:00")
        await until(lambda: last_alive() >= at("09:02:00"))


async def test_a_practice_venue_that_stalls_charges_no_clock_for_it(site, caplog):
    async with site.served("09:01:00") as live:
        assert "down for" not in caplog.text
        due = live.market.books["7001"].clocks["A", "requote"].due
        live.venue._clock_read_at -= 12
        live.jump(12)
        assert 12 <= (live.market.books["7001"].clocks["A", "requote"].due - due) / 10**6 < 20
        assert "down for 12 s" in caplog.text


async def test_a_simulated_market_that_stalls_goes_on_from_where_it_was(live):
    live.venue.practice, before = object(), live.market.at
    live.venue._clock_read_at -= 12
    live.jump(12)
    assert (live.market.at, live.venue.clock.now() - before < 12 * 10**6) == (before, True)
