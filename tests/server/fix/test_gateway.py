import asyncio
import logging
import sqlite3
import ssl
from contextlib import closing

import pytest
import trustme

from clickfill_server.fix import gateway as gateway_module
from clickfill_server.fix.sessions import connection, listener
from clickfill_server.fix.sessions import connection as outlet
from clickfill_server.fix.storage.state import State
from clickfill_server.gateway.listener import transport_security
from clickfill_server.journal.sqlite import open_database
from clickfill_server.journal.users import Users
from tests.support.fix import gateway, has, stamp
from tests.support.live import until


def contents(folder):
    with closing(sqlite3.connect(folder / "fix.db")) as db:
        return list(db.iterdump())


async def test_a_failed_logon_changes_nothing_and_no_token_is_kept(live, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    async with gateway(live, folder := tmp_path / "fix") as door:
        peer = await door.logged_on()
        peer.enter("a")
        await peer.expect("150=0")
        await peer.log_out()
    before = contents(folder)
    async with gateway(live, folder, door.port) as door:
        for token, name, cause in [
            ("guess", "OMS", "bad_token"),
            ("", "NEW", "bad_token"),
            ("L", "OMS", "bad_comp_id"),
        ]:
            stranger = door.peer(token, name)
            has(await stranger.log_on("141=Y"), f"35=5|58={cause}:")
            assert await stranger.next() is None
    assert contents(folder) == before
    kept = b"".join(path.read_bytes() for path in folder.iterdir()) + caplog.text.encode()
    assert [token for token in ("guess", *live.tokens.values()) if token.encode() in kept] == []


async def test_a_logon_is_followed_by_a_test_request_whose_answer_shows_an_order_held_back(door):
    peer = door.peer()
    await peer.connect()
    peer.send("A", f"98=0|108=30|554={peer.token}")
    await peer.expect("35=A", "35=1|112=LOGON", "35=h")
    peer.send("0", "112=LOGON", seq=3)
    await peer.expect("35=2|7=2")
    peer.enter("held", more=f"43=Y|122={stamp()}")
    await peer.expect("150=0|11=held")


async def test_a_refusal_costs_a_client_none_of_its_numbers(door):
    stranger = door.peer("guess")
    stranger.seq = 9
    assert await stranger.log_on() is None


async def test_of_two_logons_at_once_one_gets_in_and_trades(door):
    first = await door.logged_on()
    await first.log_out()
    peers = [door.peer(), door.peer()]
    answers = await asyncio.gather(*(peer.log_on("141=Y") for peer in peers))
    [winner] = [peer for peer, answer in zip(peers, answers, strict=True) if answer]
    winner.enter("a")
    has(await winner.next_report(), "150=0")


async def test_a_revoked_user_is_logged_out(site, peer):
    with open_database(site.folder.database, write=True) as db:
        Users(db).revoke("user-K")
    await peer.expect("35=5|58=revoked:")


async def test_a_user_has_only_so_many_sessions(door, peer, monkeypatch):
    monkeypatch.setattr(gateway_module, "SESSIONS_A_USER", 1)
    has(await door.peer("K", "MORE").log_on(), "35=5|58=too_many:")


async def test_no_logon_is_taken_while_the_venue_is_down(live, door):
    live.venue.stop()
    has(await door.peer().log_on(), "35=5|58=stopping:")


async def test_silent_sockets_make_room_and_run_out_of_time(door, monkeypatch):
    monkeypatch.setattr(listener, "MAX_PENDING_LOGONS", 3)
    silent = [door.peer() for _ in range(3)]
    for peer in silent:
        await peer.connect()
        peer.writer.write(b"8=FIX.4.4\x019=7")
    await door.logged_on()
    assert await silent[0].next() is None
    monkeypatch.setattr(listener, "LOGON_SECONDS", 0.01)
    await (late := door.peer()).connect()
    assert await late.next() is None


@pytest.mark.long
@pytest.mark.parametrize(("limit", "value"), [("MAX_UNREAD_BYTES", 100_000), ("STALLED_SECONDS", 0.05)])
async def test_a_client_that_does_not_read_is_cut_off(door, peer, monkeypatch, caplog, limit, value):
    caplog.set_level(logging.INFO)
    other = await door.logged_on("L", "OTHER")
    monkeypatch.setattr(outlet, limit, value)
    monkeypatch.setattr(connection, "_READS_A_SECOND", 10**6)
    await peer.log_out()
    await peer.log_on()
    caplog.clear()
    peer.writer.transport.pause_reading()
    for _ in range(1000):
        peer.send("1", f"112={'x' * 16_000}")
    await other.expect_nothing()
    await until(lambda: "'OMS' left" in caplog.text)
    assert ("unread" if limit == "MAX_UNREAD_BYTES" else "read nothing") in caplog.text


async def test_tls(live, tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem := tmp_path / "server.pem")
    async with gateway(live, tmp_path / "fix", tls=transport_security("127.0.0.1", pem, None, insecure=False)) as door:
        assert await door.peer().log_on() is None
        has(await door.peer().log_on(ssl=trust), "35=A")


async def test_an_order_that_cannot_be_stored_is_not_sent(live, door, peer, monkeypatch):
    def commit(state):
        if not state.failed.done() and state.db.execute("SELECT 1 FROM requests").fetchall():
            state._fail(sqlite3.OperationalError("database or disk is full"))
        real(state)

    real = State.commit
    monkeypatch.setattr(State, "commit", commit)
    peer.enter("a")
    assert "disk is full" in str(await door.failed)
    await live.enter("7001", "buy", "27.00", 1)
    assert [order.price for order in live.market.orders.values()] == [27_00]
