"""Files that are rewritten keep their owner and mode."""

import os
import stat
import sys

import pytest

from clickfill_protocol.files.writing import replace_file
from tests.support.venues import SETTINGS, run_server

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs owners and modes")
IS_ROOT = sys.platform != "win32" and os.geteuid() == 0
SERVICE = (12345, 23456)


def access(path):
    status = path.stat()
    return status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)


def share(path):
    """Make it readable by a group and, where the tests may, another user's."""
    path.chmod(0o640)
    if IS_ROOT:
        os.chown(path, *SERVICE)
    return access(path)


def test_the_settings_keep_their_owner_and_mode(site):
    before = share(site.folder.settings)
    site.folder.replace_settings(content := f"{SETTINGS}# edited\n".encode())
    assert (access(site.folder.settings), site.folder.settings.read_bytes()) == (before, content)


async def test_a_report_that_is_written_again_keeps_its_owner_and_mode(site, tmp_path):
    async with site.served("09:01:00"):
        pass
    (output := tmp_path / "trades.csv").touch()
    before = share(output)
    assert run_server("report", "trades", site.path, "--output", output).returncode == 0
    assert (access(output), bool(output.read_bytes())) == (before, True)


def test_a_user_who_cannot_give_a_file_away_writes_over_it(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    (path := tmp_path / "shared").write_bytes(b"the older and longer")
    before = share(path)
    monkeypatch.setattr(os, "fchown", refuse)
    replace_file(path, b"new")
    assert (access(path), path.read_bytes(), list(tmp_path.iterdir())) == (before, b"new", [path])


@pytest.mark.skipif(not IS_ROOT, reason="needs root")
def test_what_root_adds_to_a_services_venue_is_the_services(site):
    for path in (site.path, *site.path.iterdir()):
        os.chown(path, *SERVICE)
    with site.folder.claim() as db:
        db.cache("a summary", b"")
        assert {path.name for path in site.path.rglob("*") if access(path)[:2] != SERVICE} == set()
        assert db.cached("a summary") == b""
