import pytest

from clickfill_protocol import Restated, Update
from clickfill_protocol.codec import encode
from clickfill_protocol.records import Stats
from clickfill_server.journal.entries import DayOpened, Happened, pack_entry, read_entry
from tests.support.markets import opening


@pytest.mark.parametrize(
    "entry",
    [
        DayOpened(opening(), practice=True),
        *(Happened(Update(1, 2, (Restated("7001", Stats(1, n)),))) for n in (5, 10**22)),
    ],
)
def test_a_record_is_the_wires_bytes_and_reads_back_even_past_64_bits(entry):
    assert pack_entry(entry) == encode(entry)
    assert read_entry(pack_entry(entry)) == entry
