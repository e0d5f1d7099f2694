"""What a broken FIX client might send: noise, fragments, and sound frames around nonsense."""

from hypothesis import strategies as st

from clickfill_server.fix.messages.tags import Tag, Type
from tests.support.fix import framed

_ODD = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "7",
    "Y",
    "N",
    ".",
    "1e9",
    "²",
    "9" * 15,
    "9" * 18,
    "9" * 5000,
    "7001",
    "28.00",
    "a",
    "b",
]
_TIMES = ["00000000-00:00:00", "00010101-00:00:00", "99991231-23:59:60.999", "20260231-01:00:00"]
values = st.sampled_from([*(text.encode("latin-1") for text in _ODD + _TIMES), "許功蓋".encode("cp950")]) | st.binary(
    max_size=6
)
_tags = st.sampled_from([*map(int, Tag), 89, 93, 95, 96, 354, 355, 0, -1, 10**30]).map(lambda tag: b"%d" % tag)
types = st.sampled_from([*map(str, Type), "*", "ZZ"])
bodies = st.lists(st.tuples(_tags | values, values), max_size=8).map(
    lambda pairs: b"".join(b"%s=%s|" % pair for pair in pairs)
)
_frames = st.builds(lambda kind, body: framed(b"35=%s|%s" % (kind.encode(), body)), types, bodies)
_fragments = st.builds(lambda frame, first, last: frame[first:last], _frames, st.integers(0, 3), st.integers(0, 60))
garbage = (
    _frames | _fragments | st.binary(max_size=40) | st.sampled_from([b"8=FIX.4.4\x019=", b"\x0110=000\x01", b"\x01"])
)
