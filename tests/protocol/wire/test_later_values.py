"""What a later server adds does not stop this client, nor its desks."""

import msgpack
import pytest

from clickfill_protocol import PhaseChanged, Update, connect
from clickfill_protocol.terms.events import Breached, ClockSet, CorrectionMade, Halted, Resumed, Traded
from clickfill_protocol.terms.post_trade import Correction
from clickfill_protocol.terms.records import Actor, Breach, Clock, Halt, Trade
from clickfill_protocol.wire.codec import BadFrame, decode_server, encode
from tests.support.desks import seated
from tests.support.live import until


def test_a_new_event_inside_a_recording_is_passed_over():
    update = {"type": "update", "seq": 1, "at": 2, "events": [{"event": "later"}, {"event": "phase", "phase": "lunch"}]}
    reply = decode_server(msgpack.packb({"type": "reply", "id": 1, "updates": [update]}))
    assert reply.updates == (Update(1, 2, (PhaseChanged("lunch"),)),)


@pytest.mark.parametrize("wrong", [{"side": "short"}, {"price": "1"}, {"id": None}])
def test_what_cannot_be_made_harmless_is_still_a_bad_frame(wrong):
    update = msgpack.unpackb(encode(Update(1, 2, (Traded(Trade(1, 2, "7001", "buy", 3, 4)),))))
    update["events"][0]["trade"] |= wrong
    with pytest.raises(BadFrame):
        decode_server(msgpack.packb(update))


def tell_new_things(live):
    """The server's own records take any text; only a client checks them."""
    at, ledger = live.market.at, live.venue.timeline.engine._ledger
    trade = Trade(ledger.next_trade_id, at, "7001", "buy", 28_00, 1, "auction", "A", "K", deal="swap")
    for event in (
        Halted(Halt(at, "7014", "cooling_off", "a new rule")),
        Halted(Halt(at, "7014", "review", "another")),
        Resumed("7014", "review", "done"),
        Breached(Breach(at, "7001", "A", "quote_too_shy", 1)),
        ClockSet(Clock("7001", "A", "reply", at + 10**9, missed=True)),
        Traded(trade),
        CorrectionMade(Correction(at, "K", "split", trade, trade, "appealed")),
        PhaseChanged("lunch"),
    ):
        ledger.write(event)
    live.venue.timeline.engine._next_phase["lunch"] = (2**62, "closed")
    live.venue.timeline.publish(ledger.seal())


@pytest.mark.parametrize("firm", ["A", "K", "OP"])
async def test_every_view_shows_them_in_an_update_and_in_a_snapshot_and_the_kill_switch_works(live, firm):
    for first in (True, False):
        async with seated(live, firm) as seat:
            if first:
                tell_new_things(live)
            await seat.sees("header", "LUNCH", "1 halted")
            for page in seat.app.desk.pages:
                seat.app.desk.open_page(page)
                await seat.pilot.pause()
                seat.app.desk.redraw()
            assert list(seat.client.market.books["7014"].halts) == ["cooling_off"]
            assert not seat.client.disconnected
            if firm == "A" and not first:
                live.market.phase = "open"  # As a server that had that phase would take the withdrawals.
                seat.app.desk.open_page("breaches")
                await seat.sees("breaches", "quote too shy")
                await seat.press("f12")
                await until(lambda: seat.client.market.dealers["A"].safety.killed)


async def test_a_new_role_gets_the_public_board(live):
    live.tokens["X"] = live.venue.users.add("x", Actor("X", "auditor"))
    async with connect(live.url, live.tokens["X"]) as client, seated(live, "X") as seat:
        await seat.sees("stocks", "Board (3)")
        assert client.role == "auditor"
