from datetime import date

import pytest

from clickfill_protocol.terms.times import read_date


@pytest.mark.parametrize("text", ["2026-05-25", "2026/5/25", "20260525", "1150525", "115/05/25", "１１５年５月２５日"])
def test_dates_are_read_in_either_era(text):
    assert read_date(text) == date(2026, 5, 25)
