import shutil

import pytest

from clickfill_server.reports.days import archive
from tests.support.books import cancel, fill
from tests.support.live import until
from tests.support.reports import columns, report
from tests.support.venues import Process, Site, run_server


@pytest.fixture
async def closed(site):
    async with site.served("10:00:00") as live:
        for day in ("25", "26"):
            live.jump(f"2026-05-{day}T10:00")
            await fill(live, "buy", "28.00", 1000)
        live.jump("2026-05-26T15:01")
    return site


def summaries(site):
    return sorted((site.path / "summaries").glob("*.close-1"))


def trades(site):
    return columns(report(site, "assessment", firm="A"), "trades")


async def test_the_assessment_replays_no_day_that_has_a_summary_and_sees_what_came_after_it(closed, monkeypatch):
    assert trades(closed) == [(2,)]
    async with closed.served("2026-05-26T15:10") as live:
        await cancel(live, 1)
    for replaying in ("summarise", "rebuild"):
        monkeypatch.delattr(archive, replaying)
    assert trades(closed) == [(1,)]


def test_settlement_replays_only_the_latest_day_and_is_the_same_with_summaries(closed, monkeypatch):
    replayed, rebuild = [], archive.rebuild
    with monkeypatch.context() as patch:
        patch.delattr(archive, "summarise")
        patch.setattr(
            archive, "rebuild", lambda day, rest: replayed.append(day.snapshot.date.day) or rebuild(day, rest)
        )
        rows = report(closed, "settlement", "2026-05-25", "2026-05-26")
    assert (len(rows), replayed) == (4, [26])
    trades(closed)
    assert (len(summaries(closed)), report(closed, "settlement", "2026-05-25", "2026-05-26")) == (2, rows)


@pytest.mark.parametrize("spoil", [lambda kept: kept[:-9], lambda kept: kept.replace(b"\xa1A\x01", b"\xa1A\x07")])
def test_a_spoilt_summary_is_made_again(closed, spoil):
    before, [path, _] = report(closed, "assessment"), summaries(closed)
    whole = path.read_bytes()
    assert spoil(whole) != whole
    path.write_bytes(spoil(whole))
    assert (report(closed, "assessment"), path.read_bytes()) == (before, whole)


async def test_another_journals_summary_is_not_believed(closed, tmp_path):
    trades(closed)
    async with (other := Site(tmp_path / "other")).served("10:00:00") as live:
        live.jump("2026-05-26T15:01")
    shutil.copytree(closed.path / "summaries", other.path / "summaries")
    assert trades(other) == [(0,)]


@pytest.mark.long
async def test_a_server_makes_those_that_are_missing_and_a_command_makes_them_again(closed):
    async with Process(closed, "2026-05-27T14:59:58"):
        await until(lambda: len(summaries(closed)) == 3)
    summaries(closed)[0].unlink()
    assert run_server("summarise", closed.path).stdout == "summaries made: 1; there already: 2\n"
    assert run_server("summarise", closed.path, "--again").stdout == "summaries made: 3; there already: 0\n"
