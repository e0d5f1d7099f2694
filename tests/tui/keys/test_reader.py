"""Bytes in, keys and text out, with time in the test's hands."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from textual import events

from clickfill_tui.keys.reader import CUT_SHORT, NOT_ESCAPE, KeyReader
from clickfill_tui.widgets.text_box import KeyPress
from tests.support.keyboards import COMPOSED, MOVES, NOT_KEYS, PASTES, TEXTS, commit


def read(*script):
    """Bytes are a read, and a number is a pause. A held key has a star, and text is in a list."""
    reader, now, messages = KeyReader(), 0.0, []
    for step in script:
        if isinstance(step, bytes):
            messages += reader.feed(step, now)
            continue
        end = now + step
        while now + reader.wait_seconds() <= end:
            messages += reader.idle(now := now + reader.wait_seconds())
        now = end
    told = []
    for message in messages:
        if isinstance(message, events.Paste):
            told.append([message.text])
        elif isinstance(message, KeyPress) and message.key == NOT_ESCAPE:
            assert told.pop().rstrip("*") == "escape"
        elif isinstance(message, KeyPress):
            told.append(message.key + "*" * message.held)
    return told


MEANINGS = [
    *((sequence, [name]) for name, sequences in MOVES.items() for sequence in sequences),
    *((sequence, []) for sequence in NOT_KEYS),
    *((sequence, [[text]]) for text, sequence in TEXTS.items()),
    (b"\x1b[20~", ["f9"]),
    (b"\x1b[[D", ["f4"]),
    (b"\x1b[1;2S", ["shift+f4"]),
    (b"\x1b[102;;102u", ["f"]),
    (b"\x1b[91;2;123u", ["{"]),
    (b"\x1b[119;65;87u", ["W"]),
    (b"\x1b[57414u", ["enter"]),
    (b"\x1b[57404;129;53u", ["5"]),
    (b"\x1b[27u", ["escape"]),
]


@pytest.mark.parametrize("pause", [0, 0.03, 0.25, 1])
def test_a_sequence_means_the_same_wherever_it_is_split(pause):
    for sequence, meaning in MEANINGS:
        for at in range(1, len(sequence)):
            assert read(sequence[:at], pause, sequence[at:], 0.1, b"x") == [*meaning, "x"], (sequence, at)
        bytewise = [step for byte in sequence for step in (bytes([byte]), pause)]
        assert read(*bytewise) == meaning, sequence


@given(st.lists(st.sampled_from([pair for pair in MEANINGS if pair[0] not in TEXTS.values()]), max_size=6), st.data())
def test_so_does_a_run_of_them_cut_anywhere(run, data):
    stream = b"".join(sequence for sequence, _ in run)
    cuts = [0, *sorted(data.draw(st.sets(st.integers(1, len(stream) + 1)))), len(stream) + 1]
    reads = [stream[start:end] for start, end in pairwise(cuts)]
    script = [step for part in reads if part for step in (part, data.draw(st.floats(0, 1)))]
    assert [key.rstrip("*") for key in read(*script)] == [key for _, meaning in run for key in meaning]


@given(st.lists(st.one_of(st.binary(min_size=1), st.sampled_from([b"\x1b", b"[", b"]", b"u", b";", b"200~", 0.3]))))
def test_after_any_bytes_at_all_the_kill_switch_is_still_heard(script):
    assert read(*script, 3, b"\x1b[24~")[-1] == "f12"


@pytest.mark.parametrize("text", COMPOSED)
def test_composed_text_is_never_a_plain_key_wherever_it_is_split(text):
    for at in range(len(text)):
        told = read(*filter(None, (text[:at], 1, text[at:])))
        assert not [key for key in told if isinstance(key, str) and key.isascii()]
        if text.decode("utf-8", "ignore").encode() == text:
            assert "".join(map("".join, told)).replace("*", "") == text.decode()


def test_composed_chinese_of_any_length_arrives_whole():
    text = "興櫃市場很熱鬧" * 3000
    sent = commit(text)
    assert read(*(sent[at : at + 4096] for at in range(0, len(sent), 4096))) == [[text]]


@pytest.mark.parametrize("paste", PASTES)
def test_a_paste_without_brackets_is_one_text(paste):
    [[text]] = read(paste)
    assert text == paste.decode().partition("\x1b")[0].replace("\n", "")


@pytest.mark.parametrize(
    ("script", "told"),
    [
        ([b" f"], ["space", "f"]),
        ([b"\x1b[Bf"], ["down", "f"]),
        ([b"28\r"], ["2", "8", "enter"]),
        ([b"28.5", 0.03, b"\r"], [["28.5"], "enter"]),
        ([b"\x1b", 0.1, b"f"], ["escape", "f"]),
        ([b"\x1b", 0.1, b"\x1b[B"], ["escape", "down"]),
        ([b"\x1b", 1.5, b"]"], ["escape", "]"]),
        ([b"\x1bf", 0.1, b"\x1b\x1b[20~"], ["alt+f", "alt+f9"]),
        ([b"\x1b[<35;4", b"\x1b[24~"], ["f12"]),
        ([b"\x1b]11;rgb", b"\x1b[24~"], ["f12"]),
        ([b"\x1b[", 1.5, b"f"], [CUT_SHORT, "f"]),
        # Later than any link should be.
        ([b"\x1b", 9, b"[B"], ["escape"]),
        ([b"\x1b[?62;4", 9, b"c"], [CUT_SHORT]),
        ([b"\x1b[200~fax", 9, b"f\x1b[201~"], [["fax"], ["f"]]),
        # The end of a paste, in a read of its own.
        ([b"fax 7001", 0.001, b"f"], [["fax 7001"], ["f"]]),
        ([b"x" * 1024, 1, b"f"], [["x" * 1024], ["f"]]),
        ([b"\x1b[200~a\x1b[201~f\r"], [["af\r"]]),
    ],
)
def test_keys_keep_their_order_and_what_is_left_of_a_sequence_is_no_key(script, told):
    assert read(*script) == told


@pytest.mark.parametrize(
    ("script", "told"),
    [
        ([b"]", 0.66, b"]", 0.03, b"]", 0.8, b"]"], ["]", "]*", "]*", "]"]),
        ([b"f", 0.1, b" ", 0.1, b"f"], ["f", "space", "f"]),
        ([b"]", 0.1, b"}"], ["]", "}"]),
        ([b"}", 0.5, b"}", 0.03, b"]"], ["}", "}*", "]*"]),
        ([b"f", 0.5, b"\x1b[<35;4;4M", 0.1, b"f"], ["f", "f*"]),
        # On a link that stalls.
        ([b"\r", 1.5, b"\r\r\r\r", 0.03, b"\r"], ["enter", *["enter*"] * 5]),
        ([b"f", 1.5, b"fffff", 0.03, b"f"], ["f", ["fffff"], "f*"]),
        ([b"\x1b[20~", 0.5, b"\x1b[2", 1, b"0~", 0.03, b"\x1b[20~"], ["f9", "f9*", "f9*"]),
        ([b"\x1b[20~", 0.5, b"\x1b", 1, b"[20~"], ["f9", "f9*"]),
        ([b"e", 0.1, b"\x1b", 0.1, b"e"], ["e", "escape", "e"]),
        # Where the terminal tells of repeats and releases.
        ([b"\x1b[93;;93u", 0.05, b"\x1b[93;1:3u", 0.05, b"\x1b[93;;93u"], ["]", "]"]),
        ([b"\x1b[93;;93u", 2, b"\x1b[93;1:2;93u"], ["]", "]*"]),
        ([b"\x1b[93;;93u", 0.5, b"\x1b[93;1:3u\x1b[93;;93u"], ["]", "]*"]),
    ],
)
def test_a_key_is_held_until_it_is_seen_to_come_up(script, told):
    assert read(*script) == told


def test_the_click_that_raises_the_window_presses_nothing():
    reader = KeyReader()
    assert [type(message) for message in reader.feed(b"\x1b[I\x1b[<0;3;36M", 0)] == [events.AppFocus]
    [down] = reader.feed(b"\x1b[<0;3;36M", 1)
    assert (type(down), down.x, down.y) == (events.MouseDown, 2, 35)
