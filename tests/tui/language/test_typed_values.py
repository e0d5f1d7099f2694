import pytest

from clickfill_tui.language.typed_values import typed_label, typed_price, typed_qty


@pytest.mark.parametrize(
    ("text", "shares"),
    [("3k", 3000), ("3張", 3000), ("１，０００", 1000), ("2.5K", 2500), ("３ｋ", 3000), ("500股", 500)],
)
def test_quantities_as_people_type_them(text, shares):
    assert typed_qty("", text) == shares


@pytest.mark.parametrize("text", ["1.5", "3kk", "1,00", "k", "0.0001k"])
def test_a_quantity_that_is_no_whole_number_of_shares_is_refused(text):
    with pytest.raises(ValueError, match="type shares"):
        typed_qty("", text)


def test_an_input_methods_full_stop_is_a_decimal_point():
    assert typed_price("", "２７。８５") == 27_85


def test_a_label_that_is_too_long_is_refused_rather_than_cut():
    assert typed_label("Account", "９" * 64) == "9" * 64
    with pytest.raises(ValueError, match="Account: type at most 64"):
        typed_label("Account", "9" * 65)
