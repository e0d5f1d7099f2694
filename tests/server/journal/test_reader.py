"""Damage is refused and named, and what a release stored keeps opening."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from clickfill_protocol.errors import InputError
from clickfill_server.journal.history import verify
from clickfill_server.journal.sqlite import open_database
from tests.support.markets import ACTORS
from tests.support.venues import Site, quote_all, run_server

FORMATS = sorted((Path(__file__).parent / "formats").glob("*/"))


@pytest.fixture
async def two_days(site):
    async with site.served("08:40:00") as live:
        for day in ("2026-05-25", "2026-05-26"):
            live.jump(f"{day}T08:41")
            await quote_all(live)
            live.jump(f"{day}T09:01")
            await live.enter("7001", "sell", "27.50", 1000)
    return site


def tamper(site, statement):
    with closing(sqlite3.connect(site.folder.database)) as db, db:
        assert db.execute(statement).rowcount


def verified(site):
    with open_database(site.folder.database) as db:
        return verify(db)


CHANGES = [
    "body = body || x'00'",
    "body = 7",
    "user = 'other'",
    "request = 99",
    "trade = 99",
    "digest = x'00'",
    "day = 'x'",
]


@pytest.mark.parametrize("change", [*(f"UPDATE journal SET {change}" for change in CHANGES), "DELETE FROM journal"])
async def test_verify_names_any_altered_or_missing_record(two_days, tmp_path, change):
    records = int(verified(two_days).split()[4])
    for n in range(1, records + 1):
        copy = Site(shutil.copytree(two_days.path, tmp_path / str(n)), two_days.tokens)
        tamper(copy, f"{change} WHERE n = {n}")
        with pytest.raises(InputError, match=rf"damaged: record {n}\b"):
            verified(copy)


async def test_recovery_refuses_damage_in_today_and_reads_no_earlier_day(two_days):
    tamper(two_days, "UPDATE journal SET body = x'00' WHERE n BETWEEN 1 AND 9")
    async with two_days.served(None) as live:
        assert len(live.market.fills) == 1
    tamper(two_days, "DELETE FROM journal WHERE n = 15")
    run = run_server("serve", two_days.path, "--port", "0")
    assert (run.returncode, run.stdout) == (1, "")
    assert "record 15, of 2026-05-26, is missing" in run.stderr


async def test_a_file_that_is_not_whole_is_refused_without_a_traceback(two_days):
    whole = two_days.folder.database.read_bytes()
    for broken in (whole[: len(whole) // 2], b"junk" * 2000, b"", whole[:4096] + bytes(len(whole) - 4096)):
        two_days.folder.database.write_bytes(broken)
        with pytest.raises(InputError, match="restore a backup"):
            verified(two_days)


@pytest.mark.parametrize("kept", FORMATS, ids=lambda path: path.name)
async def test_what_a_release_stored_opens_whole(kept, tmp_path):
    """Never regenerate these: add a folder for each new format."""
    expected = json.loads((kept / "expected.json").read_text(encoding="utf-8"))
    site = Site(shutil.copytree(kept, tmp_path / "venue"), {})
    assert "is whole" in verified(site)
    for name, days in expected["reports"].items():
        for day, rows in enumerate(days):
            got = site.report(name, day)
            assert [{column: g[column] for column in row} for row, g in zip(rows, got, strict=True)] == rows
    async with site.served(None) as live:
        assert len(live.venue.users.listing()) == expected.get("users", 7)
        live.tokens["K"] = live.venue.users.add("new", ACTORS["K"])
        assert list(live.market.orders) == expected["resting"]
        assert await live.enter("7001", "buy", "27.00", 1000) > max(expected["resting"])
        live.jump(expected.get("later", "2026-06-01T09:30"))
        assert live.market.phase == "open"
