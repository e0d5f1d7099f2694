from datetime import date, timedelta
from pathlib import Path

import pytest
import tomli_w

from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import translate
from clickfill_server.engine.attention import PastDay
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reference.history import history_table, read_history, read_history_table
from clickfill_server.reference.history_days import BusinessDays
from clickfill_server.reports.rows.attention import announced_rows
from clickfill_server.venue.calendar import Calendar
from tests.support.attention import business_days, write_averages

INPUTS = Path(__file__).with_name("inputs")


def announced(history):
    return [(str(row[0]), row[1], tuple(row[2]), str(row[3]), row[5]) for row in announced_rows(history, Rulebook())]


def read(path):
    with collect_notices() as notices:
        history = read_history(path)
    assert all(translate(each, "zh-TW") != each for each in notices)
    return history, "\n".join(notices)


def written(tmp_path, rows, headings="date,code,average"):
    (path := tmp_path / "past.csv").write_text("\n".join([headings, *rows.split()]), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("name", "expected", "said"),
    [
        ("history-weekend-rows.csv", [("2026-05-20", "7001", (2,), "55.97", None)], "2026-05-16, 2026-05-17"),
        ("history-missing-days.csv", [], "between 2026-04-02 and 2026-05-18"),
        ("daily-report-with-reduction.csv", [], "7001 2026-05-27 (28.00 → 70.00)"),
        ("one-stock-month.json", [("2026-05-20", "7001", (2,), "55.00", None)], ""),
    ],
)
def test_a_table_gives_the_same_announcements_alone_and_through_the_settings(name, expected, said):
    history, notices = read(INPUTS / name)
    assert announced(history) == expected
    assert said in notices if said else not notices
    with collect_notices() as again:
        table, _notes = history_table(INPUTS / name, ["7001"])
    assert (announced(read_history_table(table)), "\n".join(again)) == (expected, notices)


def test_the_business_days_are_the_venues():
    days, closures = [date(2026, 1, 1) + timedelta(n) for n in range(365)], [date(2026, 7, 10)]
    ours, venues = BusinessDays(closures), Calendar(closures)
    assert [day in ours for day in days] == list(map(venues.trades_on, days))


def test_a_holidays_repeated_rows_are_skipped_and_a_closed_days_new_averages_are_used(tmp_path):
    history, notices = read(written(tmp_path, "2026-04-30,7001,20 2026-05-01,7001,20 2026-05-02,7001,21"))
    assert history.days == (date(2026, 4, 30), date(2026, 5, 2))
    assert "skipped the rows of 2026-05-01" in notices
    assert "closed on 2026-05-02, but the averages there are new" in notices


def test_a_move_across_a_typhoon_counts_and_the_day_is_named(tmp_path):
    history, notices = read(written(tmp_path, "2026-05-18,7001,20 2026-05-21,7001,31"))
    assert announced(history) == [("2026-05-21", "7001", (2,), "55.00", None)]
    assert "no rows for 2026-05-20, 2026-05-19" in notices


@pytest.mark.parametrize(("later", "is_named"), [("20.10", False), ("31.00", True)])
def test_an_old_typhoon_is_named_only_if_an_announcement_followed(tmp_path, later, is_named):
    first, closed, *rest = business_days(40)
    path = write_averages(tmp_path / "past.csv", [first, *rest], {"7001": ["20.00", *[later] * len(rest)]})
    assert (str(closed) in read(path)[1]) == is_named


def test_moves_before_a_gap_are_not_summed_with_those_after_it(tmp_path):
    rows = "2026-04-01,7001,20 2026-04-02,7001,26 2026-05-18,7001, 2026-05-19,7001,50 2026-05-20,7001,65"
    assert announced(read(written(tmp_path, rows))[0]) == []


def test_a_gap_between_two_files_is_one_unless_the_venue_opened_on_those_days(tmp_path):
    days = business_days(10)
    old = history_table(write_averages(tmp_path / "old.csv", days[:1], {"7001": ["20.00"]}), ["7001"])[0]
    new = write_averages(tmp_path / "new.csv", days[-1:], {"7001": ["31.00"]})
    assert history_table(new, ["7001"], old)[0]["7001"] == "20.00 - - - - - - - - 31.00x"
    assert history_table(new, ["7001"], old, opened=days[1:])[0]["7001"] == "20.00 31.00"


def test_one_stocks_missing_rows_are_named(tmp_path):
    days = business_days(6)
    rows = " ".join([*(f"{day},7002,20" for day in days), f"{days[0]},7001,20 {days[-1]},7001,31"])
    assert f"no rows for 7001 between {days[0]} and {days[-1]}" in read(written(tmp_path, rows))[1]


def test_an_adjustment_on_a_day_without_trades_is_no_move(tmp_path):
    rows = "2026-05-18,7001,28,28 2026-05-19,7001,,70 2026-05-20,7001,71,70"
    history = read(written(tmp_path, rows, "date,code,avg,prev_avg"))[0]
    assert list(history.stocks["7001"].values()) == [PastDay(28_00), PastDay(70_00, exempt=True), PastDay(71_00)]
    rows = "2026-05-18,7001,28, 2026-05-19,7001,,yes 2026-05-20,7001,71,"
    assert announced(read(written(tmp_path, rows, "date,code,avg,exempt"))[0]) == []


async def test_a_venue_whose_history_has_a_gap_opens_with_no_disposition(site, tmp_path):
    rows = "2026-04-01,7001,17.00 2026-04-02,7001,17.10 2026-05-20,7001,27.60 2026-05-21,7001,27.80 2026-05-22,7001,28"
    table, _notes = history_table(written(tmp_path, rows), ["7001"])
    with site.folder.settings.open("a", encoding="utf-8") as settings:
        settings.write(tomli_w.dumps({"history": table}))
    async with site.served("10:00:00") as live:
        state = live.market.after.attention
        assert (state.announcements, state.dispositions) == ({}, {})
        assert state.trails["7001"].averages[-4:] == (17_10, 27_60, 27_80, 28_00)
