"""What the acceptance definitions leave out: resending reports, resets, and bad input, with a venue behind."""

import asyncio

from hypothesis import given, settings
from hypothesis import strategies as st

from clickfill_protocol import Cancel, Click
from clickfill_protocol.terms.times import SECOND
from clickfill_server.fix.messages.codec import timestamp
from clickfill_server.fix.orders import relay
from clickfill_server.fix.sessions import connection
from tests.support.fix import Peer, framed, has, stamp
from tests.support.fix_garbage import bodies, garbage, types, values


async def test_reports_are_resent_as_they_were_and_the_rest_is_a_gap_fill(peer):
    peer.enter("a")
    first = await peer.expect("34=3|150=0")
    peer.send("1", "112=x")
    peer.send("2", "7=1|16=0")
    await peer.expect("34=4|35=0", "34=1|35=4|123=Y|36=2|43=Y", "34=2|35=h|43=Y")
    again = await peer.expect("34=3|43=Y")
    assert {**again, 52: 0} == {**first, 52: 0, 43: "Y", 122: again[122]}
    await peer.expect("34=4|35=4|36=5")


async def test_a_resent_report_gives_the_time_when_it_was_first_sent(door, monkeypatch):
    now = first = connection.real_time()
    monkeypatch.setattr(relay, "real_time", lambda: now)
    peer = await door.logged_on()
    peer.enter("a")
    await peer.expect(f"34=3|52={timestamp(first)}")
    now += 30 * SECOND
    peer.send("2", "7=3|16=3")
    await peer.expect(f"34=3|43=Y|52={timestamp(now)}|122={timestamp(first)}")


async def test_a_reset_ends_a_resend_that_is_under_way(peer):
    peer.enter("a")
    await peer.expect("34=3|150=0")
    # The gateway shares this event loop, so it reads both before it writes anything.
    peer.send("2", "7=1|16=0")
    peer.seq = 1
    peer.send("A", "98=0|108=0|141=Y")
    await peer.expect("35=A|34=1|141=Y")
    await peer.expect_nothing()


async def test_a_logon_is_followed_by_all_from_the_number_that_it_expects(live, door):
    peer = door.peer()
    await peer.connect()
    peer.send("A", f"98=0|108=30|789=1|554={peer.token}")
    await peer.expect("34=1|35=A|789=2", "34=2|35=1", "34=3|35=h")
    peer.enter("a", price="28.20")
    await live.do("A", Click(int((await peer.expect("34=4|150=0"))[37])))
    fill = await peer.expect("34=5|150=F")
    peer.writer.write_eof()
    assert await peer.next() is None
    peer.close()
    await peer.connect()
    peer.send("A", f"98=0|108=30|789=5|554={peer.token}")
    await peer.expect("34=6|35=A|789=4", f"34=5|43=Y|150=F|17={fill[17]}", "34=6|35=4|123=Y|36=7", "34=7|35=1")
    await peer.log_out()
    has(await peer.log_on("789=9"), "34=9|35=A")
    await peer.expect_nothing()


async def test_a_logon_that_expects_a_number_never_reached_is_logged_out_and_changes_nothing(peer):
    await peer.log_out()
    for seq, more in ((3, "789=5"), (3, "789=5"), (1, "141=Y|789=2")):
        peer.seq = seq
        has(await peer.log_on(more), "35=5|58=seq_too_high:")
        assert await peer.next() is None
        peer.close()
    peer.seq = 3
    has(await peer.log_on("789=4"), "35=A|34=4|789=4")
    await peer.expect_nothing()


async def test_gaps_in_both_directions_are_filled_after_one_logon(peer):
    await peer.log_out()
    peer.seq += 1
    has(await peer.log_on("789=2"), "35=A|34=4|789=3")
    await peer.expect("34=2|35=h|43=Y", "34=3|35=4|36=5", "34=5|35=2|7=3")


async def test_orders_behind_a_gap_wait_for_it_and_a_duplicate_is_dropped(live, peer):
    peer.seq += 1
    peer.enter("second")
    await peer.expect("35=2|7=2|16=0")
    assert not live.market.orders
    peer.seq = 2
    for name in ("first", "second"):
        peer.enter(name, more=f"43=Y|122={stamp()}")
    await peer.expect("150=0|11=first", "150=0|11=second")
    await peer.expect_nothing()


async def test_what_happened_while_away_is_reported_after_a_reset(live, peer):
    peer.enter("a")
    order = int((await peer.expect("150=0"))[37])
    await peer.log_out()
    await live.do("K", Cancel(order))
    peer.seq = 1
    has(await peer.log_on("141=Y"), "35=A|34=1|141=Y")
    await peer.expect("34=2|150=4|11=a", "35=h")


async def test_numbering_may_begin_again_unannounced_only_on_a_new_day(peer, monkeypatch):
    await peer.log_out()
    peer.seq = 1
    has(await peer.log_on(), "35=5|58=seq_too_low:")
    assert await peer.next() is None
    peer.close()
    with monkeypatch.context() as patch:
        patch.setattr(relay, "real_time", lambda: connection.real_time() + 24 * 3600 * SECOND)
        peer.seq = 1
        has(await peer.log_on(), "35=A|34=1")


async def test_an_oversized_message_ends_only_its_own_session(door, peer):
    other = await door.logged_on("L", "OTHER")
    peer.send("D", f"58={'x' * 20_000}")
    await peer.expect("35=5|58=too_large:")
    await other.expect_nothing()


async def test_garbage_harms_only_its_sender(live, door, caplog):
    bystander, loop = await door.logged_on("L", "OTHER"), asyncio.get_running_loop()
    sound = {11: b"a", 41: b"b", 55: b"7001", 54: b"1", 38: b"1", 40: b"2", 44: b"28", 584: b"m", 585: b"7", 7: b"1"}
    spoilt = st.dictionaries(st.sampled_from([*sound, 16, 36, 43, 112, 122, 123, 141]), values, max_size=3)
    messages = st.tuples(types | st.sampled_from("DFGH"), spoilt, st.just(b"") | bodies)

    async def pour(pieces):
        peer = Peer(door.port, live.tokens["K"])
        has(await peer.log_on("141=Y"), "35=A")
        for piece in pieces:
            if isinstance(piece, tuple):
                kind, changes, more = piece
                header = f"35={kind}|34={peer.seq}|49=OMS|56=CLICKFILL|52={stamp()}|".encode()
                piece = framed(header + b"".join(b"%d=%s|" % pair for pair in {**sound, **changes}.items()) + more)
                peer.seq += 1
            peer.writer.write(piece)
        peer.writer.write_eof()
        # Each answer is checked as it is read.
        while await peer.next():
            pass
        peer.close()
        await bystander.expect_nothing()

    @settings(max_examples=40)
    @given(st.lists(messages | messages | garbage, min_size=4, max_size=12))
    def run(pieces):
        asyncio.run_coroutine_threadsafe(pour(pieces), loop).result()

    await asyncio.to_thread(run)
    assert [record.getMessage() for record in caplog.records if record.exc_info] == []
