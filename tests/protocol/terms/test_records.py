import pytest

from clickfill_protocol.terms.records import canonical_account


@pytest.mark.parametrize(
    "typed",
    ["92000012345", "9200-0012345", "9200-001234-5", "92000012345 ", "9200.0012345", "９２００－００１２３４５"],
)
def test_marks_spaces_and_width_make_no_other_account(typed):
    assert canonical_account(typed) == "92000012345"


def test_case_and_leading_zeros_do():
    assert len({canonical_account(typed) for typed in ("9A9a-0012345", "9A9A-0012345", "0012345", "12345")}) == 4


@pytest.mark.parametrize("typed", [None, "", " - "])
def test_marks_alone_are_no_account(typed):
    assert canonical_account(typed) == ""
