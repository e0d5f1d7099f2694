import pytest

from clickfill_protocol import AllocationRow, SetBrokerLimits
from clickfill_protocol.wire.json_lines import read_command
from clickfill_server.replay import read_header


def read(**fields):
    return read_command(fields, int).command


def test_written_amounts_are_in_dollars_and_never_taken_for_cents():
    assert read(do="broker_limits", max_day_buys="5000.5") == SetBrokerLimits(max_day_buys=5_000_50)
    row = {"trade": "115052500000001", "account": "x", "qty": 10, "amount": "289"}
    pool = {"do": "allocate", "account": "8855551", "symbol": "7001", "side": "buy"}
    assert read(**pool, rows=[row]).rows == (AllocationRow(115052500000001, "x", 10, 289_00),)
    for fields in ({"do": "broker_limits", "max_order_amount": 5000}, {**pool, "rows": [{**row, "amount": 289}]}):
        with pytest.raises(ValueError, match="write it as a string"):
            read(**fields)


def test_a_scenarios_instrument_may_have_a_cap():
    instruments = [{"symbol": "1", "dealers": ["A"], "foreign_room": 0}, {"symbol": "2", "dealers": ["A"]}]
    opening = read_header({"market": {"date": "2026-05-25", "instruments": instruments}})
    assert opening.after.clients.foreign_room == {"1": 0}
