"""Backups: restoring one, and reading one that cannot be written."""

import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from clickfill_protocol import Restored, Resynced, connect
from clickfill_server.journal.database import _connect, database_uri
from clickfill_server.venue.folder import Folder
from tests.support.desks import seated, sitting
from tests.support.markets import ACTORS, SERVER, order
from tests.support.venues import Site, quote_all, run_server


async def new_ids(live):
    """An order's, a trade's and a breach's."""
    await quote_all(live)
    entered = await live.enter("7001", "sell", "27.50", 3000)
    live.jump(200)
    return {entered, live.market.fills[-1].id, live.market.breaches[-1].id}


@pytest.mark.parametrize("day", ["2026-05-25", "2026-05-26"])
async def test_no_id_is_given_twice_however_often_a_backup_is_restored(site, tmp_path, day):
    async with site.served("09:01:00") as live:
        await new_ids(live)
        site.folder.back_up(Folder(tmp_path / "backup"))
        live.jump(f"{day}T09:10")
        given = [await new_ids(live)]
    for hour in ("10", "11"):
        copy = Site(shutil.copytree(tmp_path / "backup", tmp_path / hour), site.tokens)
        for _restart in range(2):
            async with copy.served(f"{day}T{hour}:00") as live:
                given.append(await new_ids(live))
                assert len({restore.at for restore in live.market.after.restores}) == 1
        assert "is whole" in run_server("verify", copy.path).stdout
    assert all(min(later) > max(earlier) for earlier, later in (given[:2], (given[2], given[3])))
    async with site.served(None) as live:
        assert not live.market.after.restores


async def test_a_desk_is_told_of_a_restore_whether_it_was_open_or_opens_later(site, tmp_path, caplog):
    warning = "restored from a backup. All after 2026-05-25 09:01"
    async with site.served("09:01:00") as live:
        await quote_all(live)
        site.folder.back_up(Folder(tmp_path / "backup"))
        await live.enter("7001", "sell", "27.50", 1000)
        signing_in, port = connect(live.url, site.tokens["A"]), int(live.url.rpartition(":")[2])
        client = await signing_in.__aenter__()
    updates = client.updates()
    async with sitting(client) as seat, Site(tmp_path / "backup", site.tokens).served(None, port) as live:
        await seat.sees("messages", warning)
        assert [type(event) for event in (await anext(updates)).events] == [Resynced, Restored]
        assert not client.market.fills
        async with seated(live, "K") as later:
            await later.sees("messages", warning)
    await signing_in.__aexit__(None, None, None)
    assert "restored from a backup of 2026-05-25 09:01" in caplog.text


def without_roots_rights():
    if os.geteuid() == 0:
        drop_from_bounding_set, override_permissions = 24, 1
        assert ctypes.CDLL(None).prctl(drop_from_bounding_set, override_permissions, 0, 0, 0) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="takes root's rights away as Linux does")
async def test_a_backup_that_cannot_be_written_is_verified_reported_on_and_copied(site, tmp_path):
    async with site.served("09:01:00") as live:
        await live.enter("7001", "sell", "27.50", 1000)
        site.folder.back_up(Folder(kept := tmp_path / "100% #1?"))
    for path in (*kept.iterdir(), kept):
        path.chmod(path.stat().st_mode & 0o555)
    for command, says in (
        (["verify", kept], "is whole"),
        (["report", "orders", kept], "27.50"),
        (["backup", kept, tmp_path / "again"], "is whole"),
    ):
        run = run_server(*command, preexec_fn=without_roots_rights)
        assert says in run.stdout, run.stderr
    assert sorted(path.name for path in kept.iterdir()) == ["venue.db", "venue.toml"]


def test_a_windows_shares_host_goes_in_the_path(site):
    assert database_uri(PureWindowsPath(r"\\nas\盤\a b\venue.db")) == "file:////nas/%E7%9B%A4/a%20b/venue.db"
    assert database_uri(PureWindowsPath(r"C:\v\venue.db")) == "file:///C:/v/venue.db"
    share = PurePosixPath(f"/{site.folder.database}")
    assert database_uri(share).startswith("file:////")
    assert _connect(type("Share", (), {"resolve": lambda self: share})(), "mode=ro").execute("SELECT * FROM head")


async def test_a_report_left_unread_does_not_grow_the_log_and_a_grown_log_shrinks(site, monkeypatch):
    def write(commits):
        for _ in range(commits):
            live.venue.execute("test", ACTORS["K"], order("7001", "buy", "27.00", 0))
            live.venue.flush()
        return site.path.joinpath("venue.db-wal").stat().st_size / 2**20

    async with site.served("09:01:00") as live:
        live.venue.history.execute("PRAGMA synchronous = OFF")
        write(3000)
        command = [*SERVER, "report", "commands", site.path, "--format=jsonl"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as report:  # noqa: ASYNC220
            assert report.stdout.readline()
            assert write(4000) <= 8
            assert len(report.stdout.readlines()) == 2999
        other = _connect(site.folder.database, "mode=ro")
        other.executescript("BEGIN; SELECT * FROM head;")
        assert write(3000) > 16
        other.close()
        assert write(10) <= 8
