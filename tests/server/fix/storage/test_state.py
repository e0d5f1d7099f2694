import re
import shutil
import sqlite3
from pathlib import Path

import pytest

from clickfill_protocol import Consent, Correct
from clickfill_protocol.errors import InputError
from clickfill_server.fix.storage.state import open_state
from tests.support.fix import gateway, has
from tests.support.markets import ACTORS
from tests.support.venues import Site


async def test_a_session_that_a_release_stored_goes_on(tmp_path):
    """Never regenerate this: add a folder for each new format.

    It stopped with 7014 halted, an order filled in part, another taken but unanswered, and a replace waiting.
    """
    site = Site(shutil.copytree(Path(__file__).parents[1] / "formats" / "1", tmp_path / "kept"), {})
    async with site.served("09:02:00") as live, gateway(live, site.path) as door:
        for firm in "KA":
            live.venue.users.revoke(f"user-{firm}")
            live.tokens[firm] = live.venue.users.add(f"user-{firm}", ACTORS[firm])
        peer = door.peer()
        peer.seq = 7
        has(await peer.log_on(), "35=A|34=9")
        await peer.expect("150=0|11=doubtful|44=27.80", "150=5|11=c|41=b|1=ACCT-1|38=7000|14=3000|6=28.10|151=4000")
        peer.send("2", "7=5|16=6")
        await peer.expect("34=5|43=Y|150=F|17=115052500000001|32=3000|375=A", "34=6|43=Y|55=7014|326=2")
        peer.enter("a")
        await peer.expect("150=8|58=duplicate:")
        assert sorted(order.open for order in live.market.orders.values()) == [1000, 4000]
        await live.do("K", Correct(115052500000001, "cancel"))
        await live.do("A", Consent(115052500000001))
        await peer.expect("150=H|19=115052500000001|14=0", "150=D|38=4000|151=4000")
        await peer.expect_nothing()


async def test_a_state_folder_is_for_one_gateway_and_must_be_its_own(site, tmp_path):
    with open_state(tmp_path / "fix"), pytest.raises(InputError, match="another gateway"), open_state(tmp_path / "fix"):
        pass
    for content, cause in ((b"no database" * 99, "cannot be used"), (None, "not a FIX gateway's file")):
        (path := tmp_path / cause / "fix.db").parent.mkdir()
        path.write_bytes(content or site.folder.database.read_bytes())
        with pytest.raises(InputError, match=cause), open_state(path.parent):
            pass


async def test_no_statement_needs_a_newer_sqlite_than_the_venue_does(live, tmp_path, monkeypatch):
    """The venue needs 3.24. The pattern is the syntax that came after it."""
    newer = r"ON CONFLICT\s+DO UPDATE|RETURNING|sqlite_schema|\bSTRICT\b|MATERIALIZED|\bIIF\(|NULLS (FIRST|LAST)|->"
    statements, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        db = connect(*arguments, **options)
        db.set_trace_callback(statements.append)
        return db

    monkeypatch.setattr(sqlite3, "connect", traced)
    async with gateway(live, tmp_path / "fix") as door:
        peer = await door.logged_on()
        peer.enter("a", price="28.90")
        await peer.expect("150=0", "150=F")
    assert any("INTO sessions" in statement for statement in statements)
    assert [statement for statement in statements if re.search(newer, statement)] == []


async def test_a_statement_that_sqlite_refuses_is_not_blamed_on_the_disk(door, monkeypatch):
    monkeypatch.setattr("clickfill_server.fix.storage.state._SAVE", "UPSERT ?, ?, ?")
    await door.peer().log_on()
    assert f"SQLite {sqlite3.sqlite_version} refused a statement" in str(await door.failed)
