"""The short cut for common frames must agree with the library, however the bytes are split."""

from hypothesis import given, settings
from hypothesis import strategies as st
from websockets.frames import Frame, Opcode

from clickfill_server.gateway.sockets import Splitter, framed

HANDSHAKE = b"GET / HTTP/1.1\r\nHost: x\r\n\r\n"
LENGTHS = st.sampled_from([0, 1, 125, 126, 127, 1024, 1025, 65535, 65536])
DATA = st.builds(lambda byte, length: bytes([byte]) * length, st.sampled_from(b"\x82\r\n\xfe"), LENGTHS)
FRAMES = st.builds(Frame, st.sampled_from([Opcode.BINARY, Opcode.TEXT, Opcode.CONT]), DATA, st.booleans())


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(FRAMES, st.booleans()), max_size=6), st.lists(st.integers(1, 3000), min_size=1))
def test_short_whole_binary_frames_are_unwrapped_and_all_else_is_passed_on_in_order(frames, cuts):
    sent = [frame.serialize(mask=masked) for frame, masked in frames]
    expected = HANDSHAKE + b"".join(
        b"<%b>" % frame.data
        if masked and frame.fin and frame.opcode is Opcode.BINARY and len(frame.data) <= 1024
        else wire
        for (frame, masked), wire in zip(frames, sent, strict=True)
    )
    got, stream = bytearray(), HANDSHAKE + b"".join(sent)
    splitter = Splitter(lambda message: got.extend(b"<%b>" % message), got.extend)
    splitter.may_skip = True
    for cut in [*cuts, len(stream)]:
        splitter.feed(stream[:cut])
        stream = stream[cut:]
    assert got == expected


def test_nothing_skips_the_library_until_that_is_allowed():
    wire, messages, other = Frame(Opcode.BINARY, b"hello").serialize(mask=True), [], []
    Splitter(messages.append, other.append).feed(HANDSHAKE + wire)
    assert (messages, b"".join(other)) == ([], HANDSHAKE + wire)


@settings(derandomize=True, deadline=None)
@given(DATA)
def test_a_message_is_framed_as_the_library_would(message):
    assert framed(message) == Frame(Opcode.BINARY, message).serialize(mask=False)
