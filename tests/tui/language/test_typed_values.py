from datetime import date

import pytest

from clickfill_tui.language.typed_values import day_stepper, typed_day, typed_label, typed_price, typed_qty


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


TODAY = date(2026, 12, 20)


@pytest.mark.parametrize(
    "text", ["2027-01-05", "2027/1/5", "20270105", "116/01/05", "1160105", "116年1月5日", "01-05", "1/5", "０１０５"]
)
def test_a_date_is_taken_however_it_is_written(text):
    assert typed_day("Day", text, TODAY) == date(2027, 1, 5)


def test_yesterday_is_not_taken_for_next_year():
    assert typed_day("Day", "12-19", TODAY) == date(2026, 12, 19)


@pytest.mark.parametrize("text", ["", "5", "02-30", "13-01", "27-01-05", "0000-01-01", "soon"])
def test_anything_else_says_what_to_type(text):
    with pytest.raises(ValueError, match="Day: type a date, such as 06-30"):
        typed_day("Day", text, TODAY)


@pytest.mark.parametrize(("text", "then"), [("", "12-21"), ("12-31", "01-01"), ("9999-12-31", "9999-12-31")])
def test_the_arrows_move_by_a_day(text, then):
    assert day_stepper(TODAY)(text, 1) == then
