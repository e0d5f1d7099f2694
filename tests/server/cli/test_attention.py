import csv
import json
from decimal import Decimal

import pytest

from tests.support.attention import business_days, write_averages
from tests.support.markets import real_data
from tests.support.venues import run_server


def rows(*arguments):
    done = run_server("attention", *arguments, "--format", "jsonl")
    assert (done.returncode, done.stderr) == (0, "")
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_real_averages_give_exactly_tpexs_eleven_announcements_and_its_one_disposition():
    found = rows(real_data("esb-averages.csv"))
    with real_data("esb-averages.csv").open(encoding="utf-8") as file:
        covered = {(row["date"], row["code"]) for row in csv.DictReader(file)}
    with real_data("esb-attention.csv").open(encoding="utf-8") as file:
        real = [row for row in csv.DictReader(file) if (row["date"], row["code"]) in covered and row["tests"] != "1"]
    assert len(found) == 11
    assert [(row["date"], row["symbol"]) for row in found] == [(row["date"], row["code"]) for row in real]
    compared = 0
    for ours, theirs in zip(found, real, strict=True):
        assert ours["tests"] == [int(test) for test in theirs["tests"].split() if test != "1"]
        assert ours["disposition"] == (theirs["disposition"] or None)
        for figure in (figure for figure in ("five_day", "thirty_day") if theirs[figure]):
            assert Decimal(ours[figure]) == Decimal(theirs[figure])
            compared += 1
    assert compared
    assert [(row["date"], row["symbol"]) for row in found if row["disposition"]] == [("2026-04-20", "6891")]


@pytest.mark.long
def test_a_row_for_each_announcement_or_for_each_of_the_next_days_thresholds(tmp_path):
    averages = {"7001": ["15.50", "16.30", "17.80", "19.94", "22.33", "25.00", "28.00"], "7002": ["20.00", *[None] * 6]}
    table = write_averages(tmp_path / "averages.csv", business_days(7), averages)
    usual = {"symbol": "7001", "tests": [2], "thirty_day": None, "disposition": None}
    assert rows(table) == [
        {"date": "2026-05-21", "five_day": "50.31", **usual},
        {"date": "2026-05-22", "five_day": "57.15", **usual},
    ]
    assert [list(row.values())[1:] for row in rows(table, "--thresholds")] == [
        ["7001", "28.00", 2, "up", "28.58", None, "2.07", "run"],
        ["7001", "28.00", 3, "up", "200.00", None, "614.28", "run"],
        ["7002", "20.00", 2, "up", "30.01", None, "50.05", None],
        ["7002", "20.00", 3, "up", "200.00", None, "900.00", None],
    ]
    assert run_server("attention", table, "--lang", "zh-TW").stdout.split()[:3] == ["日期", "代號", "款次"]
