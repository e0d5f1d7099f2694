import shutil
import sys
from contextlib import closing
from datetime import date
from pathlib import Path

import msgspec
import pytest
from msgspec.structs import replace

from clickfill_protocol.errors import InputError
from clickfill_server.practice.classes.folder import ClassFolder, Options, make_plan
from tests.support.classes import exported

pytestmark = pytest.mark.platform
OPTIONS = Options(trainees=2, stocks=6, lang="en", market=None, dealers=None, seed=None)
PLAN = make_plan(OPTIONS, 7, date(2026, 5, 25))


@pytest.fixture
def folder(tmp_path):
    with (made := ClassFolder(tmp_path / "class")).held():
        made.draft(PLAN).close()
        made.begin()
    return made


def test_the_plan_is_kept_whole_and_private(folder):
    assert folder.plan_for(OPTIONS) == folder.plan_for(replace(OPTIONS, seed=7)) == PLAN
    assert sys.platform == "win32" or (folder.path / "class.plan").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"trainees": 3, "stocks": 5}, "--trainees 2, --stocks 6"),
        ({"seed": 8}, "--seed 7"),
        ({"lang": "zh-TW"}, "--lang en"),
        ({"market": "table.json"}, "no --market"),
        ({"staged": True}, "no --staged"),
        ({"history": "averages.csv"}, "no --history"),
    ],
)
def test_other_options_are_refused_by_name(folder, change, said):
    with pytest.raises(InputError, match=f"began with {said}: give the same"):
        folder.plan_for(replace(OPTIONS, **change))


def test_a_plan_kept_before_there_was_a_history_option_is_read(folder):
    kept = msgspec.msgpack.decode((folder.path / "class.plan").read_bytes())
    del kept["options"]["history"]
    (folder.path / "class.plan").write_bytes(msgspec.msgpack.encode(kept))
    assert folder.plan_for(OPTIONS) == PLAN


def test_a_class_that_a_release_stored_still_gives_its_results(tmp_path):
    """Never regenerate this: add a folder for each new format."""
    kept = shutil.copytree(Path(__file__).parent / "formats" / "1", tmp_path / "class")
    assert ClassFolder(kept).plan_for(replace(OPTIONS, stocks=2, market="board.csv")).tokens["T01"] == "token-T01"
    rows = {row["trainee"]: ",".join(list(row.values())[2:]) for row in exported(kept)}
    assert rows["T02"].startswith("-586266.50,-30349.50,-549134.00,1783.00,1,33.33,86.30,")
    assert rows["T01"].startswith("-589979.00,-23100.00,-560100.00,1779.00,1,29.70,29.04,")


def test_a_second_server_is_refused(folder):
    with folder.held(), pytest.raises(InputError, match="another server"), ClassFolder(folder.path).held():
        pass


def test_a_venue_is_not_overwritten(site):
    with pytest.raises(InputError, match="exists already"), ClassFolder(site.path).held():
        pass
    with pytest.raises(InputError, match="holds no class"):
        ClassFolder(site.path).plan()


def test_a_start_that_never_printed_its_tokens_is_redone_with_synced_commits(tmp_path):
    for _ in range(2):
        with (folder := ClassFolder(tmp_path)).held(), closing(folder.draft(PLAN)) as db:
            assert not folder.has_begun()
            assert db.execute("PRAGMA synchronous") == [(2,)]


def test_a_damaged_folder_is_refused(folder):
    folder.database.unlink()
    with pytest.raises(InputError, match=r"venue\.db is missing"):
        folder.plan_for(OPTIONS)
    (folder.path / "class.plan").write_bytes(b"\x85")
    with pytest.raises(InputError, match=r"class\.plan is damaged"):
        folder.plan_for(OPTIONS)
