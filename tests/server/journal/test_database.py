import ctypes
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from clickfill_server.journal.sqlite import _connect, database_uri
from clickfill_server.venue.stores.copying import back_up
from clickfill_server.venue.stores.folder import Folder
from tests.support.markets import ACTORS, SERVER, order
from tests.support.venues import run_server

pytestmark = pytest.mark.platform


def without_roots_rights():
    if os.geteuid() == 0:
        drop_from_bounding_set, override_permissions = 24, 1
        assert ctypes.CDLL(None).prctl(drop_from_bounding_set, override_permissions, 0, 0, 0) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="takes root's rights away as Linux does")
async def test_a_backup_that_cannot_be_written_is_verified_reported_on_and_copied(site, tmp_path):
    async with site.served("09:01:00") as live:
        await live.enter("7001", "sell", "27.50", 1000)
        back_up(site.folder, Folder(kept := tmp_path / "100% #1?"))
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


def test_a_windows_shares_host_goes_in_the_path():
    assert database_uri(PureWindowsPath(r"\\nas\盤\a b\venue.db")) == "file:////nas/%E7%9B%A4/a%20b/venue.db"
    assert database_uri(PureWindowsPath(r"C:\v\venue.db")) == "file:///C:/v/venue.db"


@pytest.mark.skipif(sys.platform == "win32", reason="a second slash makes a local path look like a share only on POSIX")
def test_sqlite_opens_a_path_that_is_written_as_a_share(site):
    share = PurePosixPath(f"/{site.folder.database}")
    assert database_uri(share).startswith("file:////")
    assert _connect(type("Share", (), {"resolve": lambda self: share})(), "mode=ro").execute("SELECT * FROM users")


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
        other.executescript("BEGIN; SELECT * FROM users;")
        assert write(3000) > 16
        other.close()
        assert write(10) <= 8


@pytest.mark.parametrize("command", [["serve"], ["verify"], ["report", "trades"], ["user", "list"]])
def test_a_newer_format_is_refused_untouched(site, command):
    with closing(sqlite3.connect(site.folder.database)) as db:
        db.execute("PRAGMA user_version = 999")
    before = {path: path.read_bytes() for path in site.path.iterdir()}
    run = run_server(*command, site.path)
    assert run.returncode == 1
    assert "format 999, from a newer release" in run.stderr
    assert {path: path.read_bytes() for path in site.path.iterdir()} == before
