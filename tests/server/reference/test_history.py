import tracemalloc
from datetime import date

import pytest

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import translate
from clickfill_server.engine.attention import PastDay
from clickfill_server.reference.history import DAYS_KEPT, check_history, history_table, read_history, read_history_table
from tests.support.attention import business_days, write_averages

MONDAY, TUESDAY = date(2026, 5, 18), date(2026, 5, 19)


def written(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "past.csv").write_text(text, encoding=encoding)
    return path


@pytest.mark.platform
def test_rows_may_come_in_any_order_in_chinese_and_repeated(tmp_path):
    text = """日期,代號,日均價,除權息
115/05/19,7001,"1,028.5",是
1150518,7001,28,
2026-05-18,7001,28.00,否
2026-05-19,7002,-,
2026-05-18,7002,0,
2026-05-18,AU9901,15000,
"""
    history = read_history(written(tmp_path, text, "cp950"))
    assert history.days == (MONDAY, TUESDAY)
    assert history.stocks == {
        "7001": {MONDAY: PastDay(28_00), TUESDAY: PastDay(1028_50, exempt=True)},
        "7002": {MONDAY: PastDay(), TUESDAY: PastDay()},
    }


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2026-05-18,7001,28.01,", "two rows for 2026-05-18"),
        ("2026-05-32,7001,28,", "2026-05-32"),
        ("2026-05-19,7001", "cut short"),
        (",7001,28,", "date"),
        ("2026-05-19,7001,-3,", "-3"),
        ("2026-05-19,7001,28,maybe", "neither yes nor no"),
    ],
)
def test_a_bad_row_is_named_in_both_languages(tmp_path, row, said):
    with pytest.raises(InputError, match=said) as caught:
        read_history(written(tmp_path, f"date,code,average,exempt\n2026-05-18,7001,28,\n{row}\n"))
    assert "3" in str(caught.value).partition("past.csv")[2]
    assert translate(caught.value, "zh-TW") != str(caught.value)


def test_a_table_without_one_average_is_not_taken_for_a_quiet_market(tmp_path):
    with pytest.raises(InputError, match="no average in any row"):
        read_history(written(tmp_path, "date,code,average\n2026-05-18,7001,\n"))


def test_the_settings_keep_the_latest_days_of_listed_stocks_and_a_newer_file_wins(tmp_path):
    days = business_days(DAYS_KEPT + 5)
    old = write_averages(tmp_path / "old.csv", days[:-1], {"7001": ["20.00"] * (len(days) - 1)})
    new = write_averages(tmp_path / "new.csv", days[-2:], {"7001": ["21.00", None], "7999": ["5.00", "5.00"]})
    table, notes = history_table(new, ["7001"], history_table(old, ["7001"])[0])
    assert (list(table), table["7001"].split()[-3:]) == (["days", "7001"], ["20.00", "21.00", "-"])
    assert read_history_table(table).days == tuple(days[5:])
    assert "Skipped 1" in notes[1]
    with pytest.raises(InputError, match="any of the venue's stocks"):
        history_table(new, ["7014"])


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"days": "2026-05-19 2026-05-18"}, "history.days.*out of order"),
        ({"days": "2026-05-18 2026-05-19", "7001": "28.00"}, "history.7001.*1 averages for 2 days"),
        ({"days": "2026-05-18", "7001": "28.0o"}, "history.7001.*28.0o"),
        ({"7001": "28.00"}, "history.7001.*0 days"),
    ],
)
def test_a_slip_in_the_settings_names_its_key(table, said):
    with pytest.raises(ValueError, match=said):
        check_history(table)


def test_each_part_of_a_file_has_the_code_in_its_own_title(tmp_path):
    text = "115年05月 7001 青禾\n日期,均價\n115/05/18,28\n股票代號：7002\n日期,均價\n115/05/18,30\n"
    stocks = read_history(written(tmp_path, text)).stocks
    assert stocks == {"7001": {MONDAY: PastDay(28_00)}, "7002": {MONDAY: PastDay(30_00)}}


def test_a_year_in_a_title_is_not_taken_for_a_code(tmp_path):
    with pytest.raises(InputError, match="no stock's code in a title"):
        read_history(written(tmp_path, "Averages 2026\ndate,average\n2026-05-18,28\n"))


def test_a_long_history_is_not_held_as_rows(tmp_path, monkeypatch):
    days, symbols = business_days(200), [str(7001 + n) for n in range(50)]
    path = write_averages(tmp_path / "long.csv", days, {symbol: ["20.00", "20.10"] * 100 for symbol in symbols})
    # Reading a file asks for a buffer of this size.
    monkeypatch.setattr("clickfill_server.reference.formats.source.MAX_BYTES", 2**18)
    tracemalloc.start()
    try:
        table, _notes = history_table(path, symbols)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(table) == 51
    # Ten years of 350 stocks are 860,000 rows, and must fit in 250 MiB.
    assert peak < 200 * len(days) * len(symbols)
