import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clickfill_protocol import Click, PhaseChanged, Update
from clickfill_protocol.wire.codec import BadFrame, decode_client, decode_server, encode
from clickfill_protocol.wire.messages import Hello, Request

WORDS = st.sampled_from(["type", "id", "command", "do", "request", "hello", "click", "order", "quote", "qty", "bid"])
SCALARS = st.one_of(st.none(), st.booleans(), st.integers(-(2**63), 2**64 - 1), st.floats(), WORDS, st.binary())
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner), max_leaves=12)
GOOD = encode(Request(7, Click(1, price=2790, max_qty=1000)))
FRAMES = st.one_of(
    st.binary(),
    VALUES.map(msgpack.packb),
    VALUES.map(lambda command: msgpack.packb({"type": "request", "id": 1, "command": command})),
    st.tuples(st.integers(0, len(GOOD)), st.binary(max_size=4)).map(lambda x: GOOD[: x[0]] + x[1] + GOOD[x[0] + 1 :]),
)


def test_a_request_is_a_plain_map():
    command = {"do": "click", "order": 1, "price": 2790, "max_qty": 1000}
    assert msgpack.unpackb(GOOD) == {"type": "request", "id": 7, "command": command}


@settings(max_examples=1500)
@given(FRAMES)
def test_garbage_is_a_message_or_a_bad_frame_and_nothing_else(frame):
    try:
        message = decode_client(frame)
    except BadFrame:
        return
    assert isinstance(message, Hello | Request)
    assert decode_client(encode(message)) == message


@pytest.mark.parametrize("frame", [b"\x91" * 10_000, b"\xdd\xff\xff\xff\xff", b"\xdb\xff\xff\xff\xff", b"\x81\x90\x01"])
def test_frames_that_claim_too_much_are_refused(frame):
    with pytest.raises(BadFrame):
        decode_client(frame)


def test_a_misspelt_guard_is_refused_and_names_its_request():
    frame = msgpack.packb({"type": "request", "id": 3, "command": {"do": "click", "order": 1, "maxqty": 5}})
    with pytest.raises(BadFrame, match="maxqty") as caught:
        decode_client(frame)
    assert caught.value.request == 3


def test_what_a_later_server_adds_is_passed_over():
    events = [{"event": "later"}, {"event": "phase", "phase": "open", "later": 1}]
    frame = msgpack.packb({"type": "update", "seq": 1, "at": 2, "events": events})
    assert decode_server(frame) == Update(1, 2, (PhaseChanged("open"),))
    assert decode_server(msgpack.packb({"type": "later"})) is None
