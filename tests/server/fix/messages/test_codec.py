from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clickfill_server.fix.messages.codec import MAX_BODY_BYTES, Garbled, Invalid, MessageReader, Oversized, encode
from tests.support.fix import framed, unframed
from tests.support.fix_garbage import garbage

GOOD = framed("35=1|34=2|112=good|")


def read(pieces):
    reader, found = MessageReader(), []
    for piece in pieces:
        reader.feed(piece)
        while True:
            with suppress(Garbled):
                if not (message := reader.next()):
                    break
                found.append(message)
    return found


@given(st.lists(garbage, max_size=6), st.integers(1, 50))
def test_garbage_is_dropped_or_read_the_same_however_it_is_cut(pieces, size):
    data = b"".join(pieces)
    with suppress(Oversized):
        whole = read([data])
        cut = read(data[at : at + size] for at in range(0, len(data), size))
        assert [message.fields for message in cut] == [message.fields for message in whole]
        for message in whole:
            for tag, _ in message.fields:
                for reading in (message.label, message.number, message.flag, message.decimal, message.time):
                    with suppress(Invalid):
                        reading(tag)


@given(st.binary(max_size=200).filter(lambda data: b"8=FIX" not in data))
def test_a_message_is_found_after_noise(noise):
    assert [message.get(112) for message in read([noise + GOOD])] == ["good"]


@given(st.integers(0, len(GOOD) - 1), st.integers(1, 255))
def test_no_message_with_a_byte_changed_is_read(place, change):
    spoilt = GOOD[:place] + bytes([GOOD[place] ^ change]) + GOOD[place + 1 :]
    assert read([spoilt]) == []


def test_an_oversized_message_is_refused_before_it_is_held():
    with pytest.raises(Oversized):
        read([b"8=FIX.4.4\x019=%d\x01" % (MAX_BODY_BYTES + 1)])


def test_a_data_field_may_hold_the_separator():
    [message] = read([framed("35=D|354=6|355=a|11=b|11=c|")])
    assert message.get(11) == "c"


@given(st.lists(st.integers(0, 0x100) | st.integers(0, 0x10FFFF), min_size=1))
def test_any_text_is_written_as_one_ascii_field(characters):
    message, rest = unframed(encode("j", [(58, "".join(map(chr, characters))), (380, 0)]))
    assert (list(message), rest) == ([35, 58, 380], b"")
