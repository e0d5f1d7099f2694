"""The layout that lets an ordinary commit write one page."""

import sqlite3
import statistics
from contextlib import closing

import pytest

from clickfill_protocol.errors import InputError
from clickfill_protocol.wire.messages import Accepted
from clickfill_server.journal.entries import CommandEntry
from clickfill_server.journal.history import verify
from clickfill_server.journal.reader import find_trade, read_head, trades_of
from clickfill_server.journal.sqlite import create_database
from clickfill_server.journal.writer import Journal
from tests.support.markets import ACTORS, DAY, order
from tests.support.venues import quote_all


def commit(journal, request):
    journal.add(CommandEntry(0, "user-K", ACTORS["K"], "s", order("7001", "buy", "27.00", 1), Accepted(request, 0)))
    journal.commit(0)


def test_an_ordinary_commit_writes_one_page(tmp_path):
    with closing(create_database(tmp_path / "db", durable=False)) as db:
        journal, pages = Journal(db), []
        for request in range(300):
            before = (tmp_path / "db-wal").stat().st_size
            commit(journal, request)
            pages.append(((tmp_path / "db-wal").stat().st_size - before) // 4096)
    assert (statistics.median(pages), statistics.mean(pages) < 1.5) == (1, True)


def test_a_second_writer_cannot_write_over_a_record():
    with closing(create_database(None)) as db:
        first, second, third = Journal(db), Journal(db), Journal(db)
        commit(first, 1)
        head = read_head(db)
        for write in (lambda: commit(second, 2), lambda: third.commit(0)):
            with pytest.raises(sqlite3.IntegrityError):
                write()
        assert (read_head(db), first.highest_request("user-K", "s")) == (head, 1)


def test_a_request_is_found_whether_or_not_it_has_been_indexed_yet():
    with closing(create_database(None)) as db:
        journal, requests = Journal(db), [9999, *range(600)]
        for request in requests:
            commit(journal, request)
        assert db.execute("SELECT count(*) FROM requests") == [(512,)]
        assert [journal.find_request("user-K", "s", request).answer.id for request in requests] == requests
        assert (journal.highest_request("user-K", "s"), journal.find_request("user-K", "s", 600)) == (9999, None)


@pytest.fixture
async def traded(site):
    async with site.served("09:01:00") as live:
        await quote_all(live)
        for _ in range(300):
            live.venue.execute("user-K", ACTORS["K"], order("7001", "sell", "27.50", 1))
            live.venue.flush()
        return list(live.market.fills)


def test_so_is_a_trade(site, traded):
    with site.folder.open() as db:
        assert 0 < len(db.execute("SELECT * FROM trades")) < len(traded)
        assert [find_trade(db, trade.id) for trade in traded] == list(trades_of(db, DAY)) == traded
        assert find_trade(db, traded[-1].id + 1) is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("DELETE FROM trades WHERE n = 100", "index of trades"),
        ("UPDATE requests SET n = n + 1", "index of requests"),
        ("DELETE FROM journal WHERE n > 200", "head is missing"),
        ("DELETE FROM journal WHERE n > 200 AND length(body)", "record 201 is missing"),
    ],
)
def test_verify_finds_a_wrong_index_and_a_lost_end(site, traded, change, cause):
    with site.folder.open(write=True) as db:
        assert db.change(change)
        with pytest.raises(InputError, match=cause):
            verify(db)
