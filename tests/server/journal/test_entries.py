import msgpack
import pytest

from clickfill_protocol import Restated, Update
from clickfill_protocol.terms.records import Stats
from clickfill_protocol.wire.codec import encode
from clickfill_server.journal.entries import DayOpened, UpdateEntry, read_entry
from tests.support.markets import opening


@pytest.mark.parametrize(
    "entry",
    [
        DayOpened(opening(), practice=True),
        *(UpdateEntry(Update(1, 2, (Restated("7001", Stats(1, n)),))) for n in (5, 10**22)),
    ],
)
def test_a_record_is_msgpack_and_reads_back_even_past_64_bits(entry):
    assert msgpack.unpackb(encode(entry))["entry"] == entry.__struct_config__.tag
    assert read_entry(encode(entry)) == entry
