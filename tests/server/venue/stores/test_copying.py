"""Moving a venue into PostgreSQL and out, and the commands that take either store."""

import json
import shutil
from pathlib import Path

import pytest

from clickfill_protocol.errors import InputError
from clickfill_server.journal.history import verify
from clickfill_server.journal.users import Users
from clickfill_server.venue.standby import Standby
from clickfill_server.venue.stores.copying import back_up, move
from clickfill_server.venue.stores.folder import Folder
from clickfill_server.venue.stores.postgres import PostgresStore
from tests.support.postgres import PASSWORD, free_port, url_of
from tests.support.standbys import HostedSite, claimed
from tests.support.venues import Site, quote_all, run_server

FORMATS = sorted((Path(__file__).parents[2] / "journal" / "formats").glob("*/"))


@pytest.fixture
def empty_url(cluster):
    return url_of(cluster.ports, cluster.new_database())


def contents(store):
    with store.open() as db:
        return verify(db), Users(db).listing(), Users(db).current_digests(), store.read_settings().raw


@pytest.mark.parametrize("kept", FORMATS, ids=lambda path: path.name)
async def test_a_venue_of_each_format_goes_there_and_back_with_the_same_digest(kept, empty_url, tmp_path):
    first, hosted = Folder(shutil.copytree(kept, tmp_path / "first")), PostgresStore(empty_url)
    before, back = contents(first), Site(tmp_path / "back", {})
    assert move(first, hosted) == move(hosted, back.folder) == before[0]
    assert contents(first) == contents(hosted) == contents(back.folder) == before
    async with back.served(None) as live:
        expected = json.loads((kept / "expected.json").read_text(encoding="utf-8"))
        assert list(live.market.orders) == expected["resting"]
    for serve_what_was_left in (first.claim().__enter__, lambda: Standby(hosted, None, unreplicated=False)):
        with pytest.raises(InputError, match="has moved to") as caught:
            serve_what_was_left()
        assert PASSWORD not in str(caught.value)


async def test_a_move_that_is_refused_leaves_both_sides_as_they_were(site, hosted_site, empty_url):
    before, target = contents(hosted_site.store), PostgresStore(empty_url)
    async with site.served("09:01:00"):
        with pytest.raises(InputError, match="another server is running"):
            move(site.folder, target)
    with pytest.raises(InputError, match="holds a venue already"):
        move(site.folder, hosted_site.store)
    with site.folder.open(write=True) as db:
        db.change("UPDATE journal SET user = 'other' WHERE n = 1")
    with pytest.raises(InputError, match="has been altered"):
        move(site.folder, target)
    with pytest.raises(InputError, match="holds no venue"):
        contents(target)
    with site.folder.claim():
        assert contents(hosted_site.store) == before


def test_a_venue_with_a_standby_running_is_not_moved(hosted_site, tmp_path, monkeypatch):
    monkeypatch.setattr("clickfill_server.venue.stores.postgres.LEASE_SECONDS", 0.1)
    hosted_site.sql("INSERT INTO clickfill.standbys VALUES ('id', 'b', now() + interval '1 hour')")
    with pytest.raises(InputError, match="stop the standbys"):
        move(hosted_site.store, Folder(tmp_path / "out"))


@pytest.mark.parametrize(("name", "restores"), [("venue", 0), ("backup", 1)])
async def test_only_a_backup_is_taken_for_one_after_a_move(site, empty_url, tmp_path, name, restores):
    async with site.served("09:01:00"):
        back_up(site.folder, Folder(tmp_path / "backup"))
    move(Folder(tmp_path / name), hosted := PostgresStore(empty_url))
    move(hosted, Folder(tmp_path / "back"))
    async with Site(tmp_path / "back", {}).served(None) as live:
        assert len(live.market.after.restores) == restores


@pytest.mark.long
async def test_each_command_takes_a_url(site, empty_url, tmp_path):
    def run(*arguments):
        done = run_server(*arguments)
        assert (done.returncode, PASSWORD in done.stdout + done.stderr) == (0, False), done.stderr
        return done.stdout

    async with site.served("09:01:00") as live:
        await quote_all(live)
        await live.enter("7001", "sell", "27.50", 1000)
    digest = run("move", site.path, empty_url).splitlines()[0].rpartition(" ")[2]
    assert digest in run("verify", empty_url)
    assert site.report("trades") == [json.loads(run("report", "trades", empty_url, "--format=jsonl"))]
    assert run("user", "add", empty_url, "mei", "--firm=K", "--role=broker").startswith("cf_")
    run("user", "revoke", empty_url, "user-K")
    run("settings", "export", empty_url, edited := tmp_path / "edited.toml")
    edited.write_bytes(edited.read_bytes().replace(b'"97.00"', b'"98.00"'))
    assert "7014" in run("settings", "import", empty_url, edited)
    edited.with_name("bad.toml").write_text("[stocks.7001]\nnmae = 1", encoding="utf-8")
    assert run_server("settings", "import", empty_url, edited.with_name("bad.toml")).returncode == 1
    assert digest in run("backup", empty_url, tmp_path / "backup")
    _, users, _, settings = contents(Folder(tmp_path / "backup"))
    assert (users[-1][0], [user[0] for user in users if user[4]], settings) == ("mei", ["user-K"], edited.read_bytes())


def test_a_database_that_cannot_serve_is_named_with_its_trouble_and_no_password(cluster, unreplicated_cluster):
    plain, name = HostedSite(unreplicated_cluster), cluster.new_database()
    for url, trouble in {
        url_of([free_port()], name): r"cannot be reached \(.*refused",
        url_of(cluster.ports[:1], name).replace(PASSWORD, f"{PASSWORD}x"): "password authentication failed",
        url_of(cluster.ports[:1], "absent"): '"absent" does not exist',
        url_of([cluster.replica.port], "postgres"): "read-only",
        url_of(cluster.ports, name): "holds no venue",
        plain.url: "has no synchronous replication.*--unreplicated",
    }.items():
        with pytest.raises(InputError, match=trouble) as caught:
            Standby(PostgresStore(url), None, unreplicated=False)
        assert PASSWORD not in str(caught.value)
    Standby(plain.store, None, unreplicated=True).close()


def test_an_earlier_format_is_raised_by_the_server_that_claims_it(hosted_site):
    hosted_site.sql("UPDATE clickfill.venue SET format = 2")
    with claimed(hosted_site):
        assert hosted_site.sql("SELECT format FROM clickfill.venue") == [(3,)]


def test_a_newer_format_is_refused(hosted_site):
    hosted_site.sql("UPDATE clickfill.venue SET format = 999")
    with pytest.raises(InputError, match="format 999, from a newer release"), claimed(hosted_site):
        pass
