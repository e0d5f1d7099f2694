import csv
from decimal import Decimal

import pytest

from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.reference.data_folder import ATTENTION, BOARD, DISPOSITIONS
from clickfill_server.reference.history import read_history
from clickfill_server.reference.history_days import BusinessDays
from clickfill_server.reference.open_data.averages import read_fetched_days
from clickfill_server.reference.open_data.published import read_published
from clickfill_server.reports.real_board import REAL_ANNOUNCED, REAL_THRESHOLDS, RealBoard
from clickfill_server.reports.rows.attention import announced_rows
from tests.support.attention import business_days
from tests.support.markets import DAY, real_data
from tests.support.open_data import attention, board, boards, dispositions, five_day_notice, keep, roc

DAYS = business_days(6)
# 7001 meets test 2 on the last two days, at 50.31% and 57.15%.
WEEK = boards(DAYS, {"7001": "15.50 16.30 17.80 19.94 22.33 25.00 28.00", "7014": "90 91 92 93 94 95 96"})
AGREEING = {DAYS[-2]: {"7001": five_day_notice("50.31")}, DAYS[-1]: {"7001": five_day_notice("57.15")}}


def real_board(folder, by_day=WEEK, notices=None, disposed=None):
    keep(folder, BOARD, by_day)
    keep(folder, ATTENTION, {day: attention(day, texts) for day, texts in (notices or {}).items()})
    keep(folder, DISPOSITIONS, {day: dispositions(day, periods) for day, periods in (disposed or {}).items()})
    return RealBoard(read_fetched_days(folder, BusinessDays()), read_published(folder), Rulebook())


def nearest(found, *keys):
    row = dict(zip(REAL_THRESHOLDS, next(iter(found.threshold_rows())), strict=True))
    return [row[key] for key in keys]


def announced(found, *keys):
    rows = (dict(zip(REAL_ANNOUNCED, row, strict=True)) for row in found.announced_rows("en"))
    return [[row[key] for key in keys] for row in rows]


def test_notices_that_agree_change_only_the_source(tmp_path):
    for notices, source in ((None, "calculated"), (AGREEING, "tpex")):
        found = real_board(tmp_path, notices=notices)
        assert announced(found, "source", "disagreement") == [[source, None]] * 2
        assert nearest(found, "name", "average", "disposition", "days_missing") == [
            "青禾生技",
            Decimal("28.58"),
            "run",
            0,
        ]


def test_tpexs_notices_overrule_ours_and_each_difference_is_named(tmp_path):
    notices = {DAYS[-2]: {"7014": five_day_notice("51")}, DAYS[-1]: {"7001": five_day_notice("57.2")}}
    found = real_board(tmp_path, notices=notices)
    assert nearest(found, "symbol", "disposition") == ["7001", None]
    assert found.disagreements() == [
        f"7001 on {DAYS[-1]}: TPEx gives 57.20% for test 2, and we find 57.15%.",
        f"7014 on {DAYS[-2]}: TPEx announced test 2, and we do not find it met.",
        f"7001 on {DAYS[-2]}: we find test 2 met, and TPEx did not announce it.",
    ]


def test_after_one_fetch_notices_count_and_too_few_days_is_no_disagreement(tmp_path):
    found = real_board(tmp_path, {DAYS[-1]: WEEK[DAYS[-1]]}, AGREEING)
    assert nearest(found, "symbol", "disposition", "days_missing", "announced") == ["7001", "run", 3, (2,)]
    assert found.disagreements() == []
    short, long = found.cautions(DAY)
    assert ("tests 2 and 3, which lack 3 " in short, "test 4, which lacks 27 " in long) == (True, True)


def test_thirty_averages_leave_nothing_to_caution_about_until_the_folder_is_old(tmp_path):
    days = business_days(28)
    found = real_board(tmp_path, boards(days, {"7001": "20 " * 29}), {days[-1]: {}})
    assert list(found.cautions(DAY)) == []
    assert [each.test for each in found.nearest()[0][1]] == [2, 4, 3]
    assert "fetch again" in next(found.cautions(business_days(1, DAY)[0]))


def test_missed_days_are_counted(tmp_path):
    found = real_board(tmp_path, {day: WEEK[day] for day in DAYS if day not in DAYS[3:5]}, AGREEING)
    assert (found.days_missing("7001", 2), found.disagreements()) == (2, [])


def test_a_disposition_of_tpexs_is_shown_and_its_days_do_not_count_again(tmp_path):
    last = business_days(7, DAYS[-1])[-1]
    notices = {day: {} for day in DAYS} | AGREEING
    found = real_board(tmp_path, notices=notices, disposed={DAYS[-1]: {"7001": f"{roc(DAY)}~{roc(last)}"}})
    assert nearest(found, "disposition", "disposed_until") == [None, last]
    assert found.disagreements() == [f"7001 on {DAYS[-1]}: TPEx announced a disposition, and we find none."]


def test_a_disposition_that_tpex_did_not_announce_is_not_in_force(tmp_path):
    notices = {DAYS[-3]: {"7001": "(第二款)"}} | AGREEING
    assert real_board(tmp_path, notices=notices).disposed_until("7001") == business_days(5, DAYS[-1])[-1]
    found = real_board(tmp_path, disposed={DAYS[-1]: {}})
    assert found.disposed_until("7001") is None
    assert found.disagreements() == [f"7001 on {DAYS[-1]}: we find a disposition, and TPEx announced none."]


def test_a_suspended_or_delisted_stock_has_no_thresholds_and_a_new_listing_lacks_no_days(tmp_path):
    found = real_board(tmp_path, WEEK | {DAY: board(DAY, {"7001": ("", ""), "7030": ("0", "50")})})
    assert [symbol for symbol, _thresholds in found.nearest()] == ["7030"]
    assert found.days_missing("7030", 2) == 0


def test_notices_newer_than_the_board_are_listed_and_named(tmp_path):
    found = real_board(tmp_path, notices={DAY: {"7014": "(第一款)"}})
    assert announced(found, "date", "symbol", "tests")[-1] == [DAY, "7014", (1,)]
    assert "board is not here" in list(found.cautions(DAY))[-1]


@pytest.mark.long
def test_tpexs_averages_give_the_same_from_boards_as_from_a_table(tmp_path):
    history = read_history(real_data("esb-averages.csv"))
    with real_data("esb-averages.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    last, by_day = {}, {}
    for day in history.days:
        today = {row["code"]: row["average"] for row in rows if row["date"] == str(day)}
        by_day[day] = board(day, {code: (last.get(code, "0"), today.get(code) or "0") for code in last | today})
        last |= {code: average for code, average in today.items() if average and Decimal(average)}
    found = announced(real_board(tmp_path, by_day), "date", "symbol", "tests", "five_day", "thirty_day", "disposition")
    assert found == [list(row) for row in announced_rows(history, Rulebook())]
    assert len(found) == 11
