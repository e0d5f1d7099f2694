import csv
import io

import pytest

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.user_folder import home
from clickfill_protocol.terms.scores import Debrief, Score
from clickfill_tui.practice.results import read_results, result_of, save_benchmark, save_result, trend, write_csv

EARLIER_RELEASE = (
    '{"when":"2026-05-25 10:00","name":"sandbox","seed":1,"passed":null,"score":{"dealer":"ALDER","spread_earned":500,'
    '"inventory_moves":300,"charges":100,"breaches":0,"total":700,"quoted_ppm":0,"at_best_ppm":0,"duties_met":0,'
    '"duties_missed":0,"requote_ms":null,"duty_ms":null,"click_ms":null},"benchmark":900,"scored":true}\n'
)


def score(skill):
    return Score("ALDER", 500, 300, 100, 0, 700, 0, 0, 0, 0, None, None, None, skill, 200, 50)


def result(skill, seconds, stocks=12):
    return result_of("sandbox", 1, Debrief(score(skill), score(0), (), "", (), (), (), (), seconds, True), stocks)


def test_an_earlier_releases_result_is_listed_beside_a_new_one_whose_benchmark_came_later():
    home().mkdir(parents=True, exist_ok=True)
    (home() / "results.jsonl").write_text(EARLIER_RELEASE, encoding="utf-8")
    save_result(new := result(50, 900))
    assert read_results()[1].benchmark is None
    save_benchmark(new, score(25))
    write_csv(read_results(), out := io.StringIO())
    columns = ("total", "auto_quoter_total", "score", "profit", "luck", "auto_quoter_score")
    assert [[row[name] for name in columns] for row in csv.DictReader(io.StringIO(out.getvalue()))] == [
        ["7.00", "9.00", "", "7.00", "", ""],
        ["7.00", "7.00", "0.50", "7.00", "6.00", "0.25"],
    ]
    assert len(trend(read_results())) == 1


def test_the_trend_has_only_sessions_like_the_last():
    assert trend([result(0, 880), result(10**6, 20_700), result(-99, 35), result(99, 900, 50), result(9, 900)]) == "⣀⣿"


def test_results_that_cannot_be_read_get_an_error_that_names_the_file():
    (home() / "results.jsonl").mkdir(parents=True)
    with pytest.raises(InputError, match=r"cannot read .*results\.jsonl"):
        read_results()
