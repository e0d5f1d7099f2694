import shutil

from clickfill_server.journal.reader import read_head
from clickfill_server.venue.starting import JournalFollower
from tests.support.venues import Site, quote_all


def catch_up(follower, db):
    while not follower.step(read_head(db)):
        pass
    return follower.days.engine.market


async def test_it_has_the_servers_market_through_trades_and_a_new_day(site):
    async with site.served("09:01:00") as live:
        with site.folder.open() as db:
            follower = JournalFollower(db, site.folder.config(), site.folder.config)
            for day in ("25", "26"):
                live.jump(f"2026-05-{day}T09:02")
                await quote_all(live)
                await live.enter("7001", "sell", "27.50", 1000)
                live.venue.flush(even_empty=True)
                assert catch_up(follower, db).snapshot() == live.market.snapshot()


async def test_it_forgets_a_record_that_it_saw_and_a_failover_then_lost(site, tmp_path):
    async with site.served("09:01:00"):
        pass
    promoted = Site(shutil.copytree(site.path, tmp_path / "promoted"), site.tokens)
    for place, quantities in ((site, [1]), (promoted, [2, 3, 4, 5])):
        async with place.served(None) as live:
            for qty in quantities:
                await live.enter("7001", "buy", "27.00", qty)
    with site.folder.open() as db, promoted.folder.open() as other:
        follower = JournalFollower(db, site.folder.config(), site.folder.config)
        assert [order.qty for order in catch_up(follower, db).orders.values()] == [1]
        db.connection = other.connection
        assert [order.qty for order in catch_up(follower, db).orders.values()] == [2, 3, 4, 5]
