"""The first release's own code, from the repository's history, against today's."""

import asyncio
import io
import os
import subprocess
import sys
import tarfile
from typing import get_args

import msgspec
import pytest

from clickfill_protocol.terms.events import LATER_EVENTS
from clickfill_protocol.wire.messages import ServerMessage
from tests.support.markets import ACTORS, ROOT, order, quote
from tests.support.venues import SETTINGS, Site

SCRIPT = """
import asyncio, sys
from clickfill_protocol import *

async def main():
    async with connect(sys.argv[1], sys.argv[2]) as client:
        pages = [await client.ask(Recording(page=page)) for page in range(2)]
        await client.send(SetSafety(max_click_amount=0))
        order = next(iter(client.market.orders))
        await client.send(guarded_click(plan_click(client.market, client.firm, Click(order))))
        print(len(client.market.fills), sum(len(page.updates) for page in pages) > 3000, client.market.notices[-1].text)

asyncio.run(main())
"""
VALUES = """
import json, typing, msgspec
from clickfill_protocol.messages import ServerMessage
print(json.dumps(msgspec.json.schema_components(typing.get_args(ServerMessage))[1]))
"""


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """Runs Python with that release's packages."""
    folder, packages = tmp_path_factory.mktemp("released"), ("protocol", "server")
    archive = subprocess.run(["git", "archive", "018e56d", *packages], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(str(folder / package) for package in packages)}

    def run(*arguments):
        done = subprocess.run([sys.executable, *map(str, arguments)], env=env, capture_output=True, encoding="utf-8")
        return done.stdout + done.stderr

    assert str(folder) in run("-c", "import clickfill_protocol as p; print(p.__file__)")
    return run


def test_no_field_that_it_reads_has_gone_or_gained_a_value(released):
    then = msgspec.json.decode(released("-c", VALUES))
    _, now = msgspec.json.schema_components(get_args(ServerMessage))
    # A class's name is not on the wire.
    renamed = {"Aftermarket": "PostTrade", "Moment": "CostlyMoment"}
    then = {renamed.get(name, name): schema for name, schema in then.items()}
    for name, schema in then.items():
        assert set(schema["required"]) <= set(now[name]["required"])
        for field, terms in schema["properties"].items():
            if "enum" in str(terms):
                assert now[name]["properties"][field] == terms
    new_events = {name for name, schema in now.items() if "event" in schema["properties"]} - then.keys()
    assert new_events == {event.__name__ for event in LATER_EVENTS}


async def test_its_backup_is_restored_and_its_client_trades_and_reads_a_recording_there(released, tmp_path):
    def server(*arguments):
        return released("-m", "clickfill_server", *arguments)

    kept = ROOT / "tests/server/journal/formats/1"
    (old := tmp_path / "old").mkdir()
    (old / "venue.db").write_bytes((kept / "venue.db").read_bytes())
    (old / "venue.toml").write_text(SETTINGS, encoding="utf-8")
    assert "is whole" in server("backup", old, tmp_path / "backup")
    async with Site(tmp_path / "backup", {}).served("2026-05-27T09:01") as live:
        assert live.market.after.restores
        token = live.venue.users.add("new", ACTORS["A"])
        live.venue.execute("test", ACTORS["A"], quote("7001", "27.50", "28.80", 100_000))
        for price in ("28.80",) * 1500 + ("28.00",) * 2000:
            live.venue.execute("test", ACTORS["K"], order("7001", "buy", price, 1000 if price == "28.00" else 1))
        said = await asyncio.to_thread(released, "-c", SCRIPT, live.url, token)
    assert said.startswith("1503 True The venue was restored from a backup"), said
    assert "format 3, from a newer release" in server("verify", tmp_path / "backup")
    async with Site(old, {}).served(None) as live:
        assert not live.market.after.restores
