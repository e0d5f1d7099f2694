from datetime import date

import pytest

from clickfill_protocol.errors import InputError
from clickfill_server.engine.attention import PastDay
from clickfill_server.reference.data_folder import BOARD, table_path
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reference.history import read_history
from clickfill_server.reference.history_days import BusinessDays
from clickfill_server.reference.open_data.averages import read_fetched_days
from tests.support.attention import business_days
from tests.support.open_data import board, boards, keep

BEFORE, *DAYS = business_days(6)
WEEK = boards(DAYS, {"7001": "20 21 22 23 24 25", "7014": "90 91 92 93 94 95"})


def read(folder, by_day):
    with collect_notices() as notices:
        return read_history(keep(folder, BOARD, by_day)), " ".join(notices)


def test_one_board_gives_its_own_day_and_the_one_before(tmp_path):
    history, _notices = read(tmp_path, {DAYS[0]: WEEK[DAYS[0]]})
    assert history.stocks["7001"] == {BEFORE: PastDay(20_00), DAYS[0]: PastDay(21_00)}


def test_one_missed_day_is_made_up_from_the_next_board(tmp_path):
    assert read(tmp_path / "a", {day: WEEK[day] for day in DAYS if day != DAYS[2]}) == read(tmp_path / "b", WEEK)


def test_the_move_across_two_missed_days_is_left_out(tmp_path):
    history, notices = read(tmp_path, {day: WEEK[day] for day in DAYS if day not in DAYS[1:3]})
    assert history.days == (BEFORE, *DAYS)
    assert [history.stocks["7001"].get(day) for day in DAYS[1:4]] == [None, PastDay(23_00, True), PastDay(24_00)]
    assert f"{DAYS[2]}, {DAYS[1]} were not fetched" in notices


def test_a_typhoon_is_no_business_day(tmp_path):
    history, notices = read(tmp_path, boards([DAYS[0], DAYS[2]], {"7001": "20 21 22"}))
    assert (history.days, "typhoon" in notices) == ((BEFORE, DAYS[0], DAYS[2]), True)


def test_a_stock_that_joins_the_board_after_a_typhoon_does_not_make_it_a_business_day(tmp_path):
    by_day = boards([DAYS[0], DAYS[2]], {"7001": "20 21 22"})
    by_day[DAYS[2]] += board(DAYS[2], {"7014": ("90", "91")})
    history, _notices = read(tmp_path, by_day)
    assert (history.days, history.stocks["7014"][DAYS[2]]) == ((BEFORE, DAYS[0], DAYS[2]), PastDay(91_00))


def test_an_adjusted_previous_average_makes_the_day_exempt(tmp_path):
    history, _notices = read(tmp_path, {DAYS[0]: WEEK[DAYS[0]], DAYS[1]: board(DAYS[1], {"7001": ("42", "43")})})
    assert history.stocks["7001"][DAYS[1]] == PastDay(43_00, True)


def test_a_board_is_read_the_same_however_it_was_saved(tmp_path):
    averages = {"7001": ("28", "28.5"), "7014": ("97.05", "0"), "7022": ("", ""), "7030": ("0", "3425.1")}
    path = table_path(keep(tmp_path, BOARD, {DAYS[0]: board(DAYS[0], averages)}), DAYS[0], BOARD)
    plain = read_fetched_days(tmp_path, BusinessDays())
    path.write_text(path.read_text(encoding="utf-8"), encoding="utf-16")
    assert read_fetched_days(tmp_path, BusinessDays()) == plain


@pytest.mark.parametrize("name", ["", "\x1b[32m青禾"])
def test_a_name_that_other_tables_refuse_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="CompanyName"):
        read(tmp_path, {DAYS[0]: [WEEK[DAYS[0]][0] | {"CompanyName": name}]})


def test_a_damaged_earlier_day_is_passed_over_and_a_damaged_latest_day_is_an_error(tmp_path):
    whole, _notices = read(tmp_path, WEEK)
    (tmp_path / "2026-13-45").mkdir()
    table_path(tmp_path, DAYS[2], BOARD).write_bytes(b"[{")
    history, notices = read(tmp_path, {})
    assert (history, "passed over" in notices) == (whole, True)
    with pytest.raises(InputError, match="move it to that day"):
        read(tmp_path, {date(2026, 6, 1): WEEK[DAYS[0]]})
