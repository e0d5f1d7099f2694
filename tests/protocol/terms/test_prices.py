import pytest
from hypothesis import given
from hypothesis import strategies as st

from clickfill_protocol import format_price, parse_price
from clickfill_protocol.terms.records import Stats


@pytest.mark.parametrize(
    ("text", "cents"), [("27.85", 2785), ("28", 2800), ("1,234.5", 123450), ("２７．８５", 2785), (" 9.100 ", 910)]
)
def test_prices_are_read_exactly(text, cents):
    assert parse_price(text) == cents


@pytest.mark.parametrize("text", ["", "27,85", "0,500", "1e3", "nan", "27.855", "1_0", "2 7", "9" * 30])
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match=r"not a number|decimals"):
        parse_price(text)


@given(st.integers(-(10**12), 10**12))
def test_formatting_reads_back(cents):
    assert parse_price(format_price(cents)) == cents


def test_the_average_rounds_half_up():
    assert Stats().after(10_00, 1).after(10_01, 1).avg == 10_01
    assert Stats().after(10_00, 2).after(10_01, 1).avg == 10_00
