"""The fence, and what may count as a commit."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from clickfill_protocol.wire.messages import Accepted
from clickfill_server.journal.backend import Unavailable
from clickfill_server.journal.entries import CommandEntry
from clickfill_server.journal.postgres.lease import Lease
from clickfill_server.journal.reader import read_head
from clickfill_server.journal.writer import Journal
from tests.support.markets import ACTORS
from tests.support.standbys import HostedSite, claimed

pytestmark = pytest.mark.long


def commit(journal, request, session="s"):
    journal.add(CommandEntry(0, "user-K", ACTORS["K"], session, None, Accepted(request, 0)))
    journal.commit(0)


@pytest.mark.parametrize("records", [0, 1, 2])
def test_a_deposed_server_commits_nothing_even_before_its_successor_has(hosted_site, records):
    with claimed(hosted_site, "old") as old:
        journal = Journal(old)
        commit(journal, 1)
        with claimed(hosted_site, "new") as new:
            before = read_head(new)
            for request in range(records):
                journal.add(CommandEntry(0, "user-K", ACTORS["K"], "late", None, Accepted(request, 0)))
            with pytest.raises(Unavailable, match="claimed by another server"):
                journal.commit(99)
            assert read_head(new) == before
            commit(Journal(new), 2)
    assert hosted_site.sql("SELECT session, request FROM clickfill.journal ORDER BY n") == [("s", 1), ("s", 2)]


def test_a_server_cannot_commit_past_records_that_the_database_has_lost(hosted_site):
    with claimed(hosted_site) as db:
        commit(journal := Journal(db), 1)
        hosted_site.sql("DELETE FROM clickfill.journal; UPDATE clickfill.head SET n = 0, digest = ''")
        with pytest.raises(Unavailable):
            commit(journal, 2)
    assert hosted_site.sql("SELECT * FROM clickfill.journal") == []


def test_of_claims_made_at_once_exactly_one_wins(hosted_site):
    leases = [Lease(hosted_site.store.for_serving(needs_replica=True), name) for name in "abc"]
    with closing(leases[0].db), closing(leases[1].db), closing(leases[2].db), ThreadPoolExecutor(3) as pool:
        for lease in leases:
            lease.db.connect()
        for epoch in range(1, 21):
            won = list(pool.map(Lease.claim, leases, [lease.look() for lease in leases]))
            assert (sum(won), leases[won.index(True)].db.epoch) == (1, epoch)


def test_a_claim_fails_if_the_holder_has_committed_since_it_was_seen(hosted_site):
    with claimed(hosted_site) as holder, hosted_site.store.open(write=True) as db:
        sight = (lease := Lease(db, "b")).look()
        Journal(holder).commit(1)
        assert not sight.free
        assert not lease.claim(sight)


def test_any_session_name_is_stored_and_kept_apart(hosted_site):
    names = ["a\0", "a", "a\x010", "a\x01", "'; --", "盤?"]
    with claimed(hosted_site) as db:
        journal = Journal(db)
        for request, name in enumerate(names):
            commit(journal, request, name)
            journal.add(CommandEntry(0, "user-L", ACTORS["L"], name, None, Accepted(request, 0)))
        journal.commit(0)
        for user in ("user-K", "user-L"):
            assert [journal.highest_request(user, name) for name in names] == list(range(len(names)))
            assert [journal.find_request(user, name, n).session for n, name in enumerate(names)] == names


def wait_for_replica(cluster, name):
    primary = cluster.primary
    primary.sql(f"ALTER SYSTEM SET synchronous_standby_names = '{name}'")
    primary.sql("SELECT pg_reload_conf()")
    primary.wait_for(f"SELECT current_setting('synchronous_standby_names') = '{name}'")
    # The checkpointer is who tells the other processes.
    primary.sql("CHECKPOINT")


@pytest.fixture
def replica_lost(unreplicated_cluster):
    """A claimed database whose commits wait for a replica that is not there."""
    with claimed(HostedSite(unreplicated_cluster)) as db:
        wait_for_replica(unreplicated_cluster, "absent")
        yield db
        wait_for_replica(unreplicated_cluster, "")


def test_a_commit_whose_wait_for_the_replica_is_cancelled_has_failed(replica_lost, unreplicated_cluster):
    cancel = "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
    with ThreadPoolExecutor(1) as pool:
        committing = pool.submit(commit, Journal(replica_lost), 1)
        unreplicated_cluster.primary.wait_for(cancel)
        with pytest.raises(Unavailable, match="may not have replicated"):
            committing.result()
    assert not replica_lost.connection.is_open


def test_a_commit_that_no_replica_confirms_is_given_up(replica_lost):
    with pytest.raises(Unavailable, match=r"did not answer within 2 s.*replica is down"):
        commit(Journal(replica_lost), 1)


def test_a_commit_has_failed_if_replication_was_turned_off_meanwhile(unreplicated_cluster):
    with claimed(HostedSite(unreplicated_cluster)) as db:
        db.needs_replica = True
        with pytest.raises(Unavailable, match="has no synchronous replication"):
            commit(Journal(db), 1)


@pytest.mark.parametrize(("turned_on_again", "trouble"), [(False, "has no synchronous"), (True, "did not answer")])
def test_a_waiting_commit_that_is_released_by_turning_replication_off_has_failed(
    replica_lost, unreplicated_cluster, monkeypatch, turned_on_again, trouble
):
    def execute(sql, values=()):
        """Whatever follows the commit waits for the settings, and has the usual deadline."""
        rows = run(sql, values)
        monkeypatch.undo()
        reloaded.wait()
        return rows

    replica_lost.needs_replica, run, reloaded = True, replica_lost.execute, threading.Event()
    monkeypatch.setattr(replica_lost.connection, "_seconds", 60)
    journal = Journal(replica_lost)
    monkeypatch.setattr(replica_lost, "execute", execute)
    with ThreadPoolExecutor(1) as pool:
        committing = pool.submit(commit, journal, 1)
        unreplicated_cluster.primary.wait_for("SELECT true FROM pg_stat_activity WHERE wait_event = 'SyncRep'")
        wait_for_replica(unreplicated_cluster, "")
        if turned_on_again:
            wait_for_replica(unreplicated_cluster, "absent")
        reloaded.set()
        with pytest.raises(Unavailable, match=trouble):
            committing.result()


def test_a_reload_that_leaves_replication_on_fails_no_commit(hosted_site, monkeypatch):
    def execute(sql, values=()):
        rows = run(sql, values)
        monkeypatch.undo()
        wait_for_replica(hosted_site.cluster, "*")
        return rows

    with claimed(hosted_site) as db:
        db.needs_replica, run, journal = True, db.execute, Journal(db)
        monkeypatch.setattr(db, "execute", execute)
        commit(journal, 1)
    assert hosted_site.sql("SELECT n, beat FROM clickfill.head") == [(1, 2)]
