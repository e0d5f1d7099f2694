"""The commands that fill a folder of TPEx's open data, from a stand-in, and those that read it."""

import json
import subprocess

import pytest

from clickfill_server.cli.arguments import with_data
from clickfill_server.practice.classes.folder import Options, make_plan
from clickfill_server.reference.data_folder import BOARD, DEALERS
from clickfill_server.venue.stores.folder import Folder
from tests.support.attention import business_days
from tests.support.markets import DAY, ROOT
from tests.support.open_data import board, boards, dealers, keep, stand_in
from tests.support.venues import SERVER, run_server

# Made up, and kept as the first release with `fetch` wrote it. Never edit it.
KEPT = ROOT / "tests/server/reference/open_data/formats/1"


def succeeds(*arguments):
    done = run_server(*arguments)
    assert done.returncode == 0, done.stderr
    return done


def test_a_stored_folder_is_still_read():
    done = succeeds("attention", KEPT, "--thresholds", "--top", 1, "--format", "jsonl")
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert {row["symbol"] for row in rows} == {"7001"}
    assert [rows[0][key] for key in ("after", "average", "disposition")] == ["2026-05-22", "28.58", "run"]
    for said in ("TPEx gives 57.20%", "too few days for test 4", "Open Government Data License"):
        assert said in done.stderr


def test_the_page_has_a_chart_of_each_stock_and_names_stay_text(tmp_path):
    table = board(DAY, {"7001": ("28", "45"), "7014": ("90", "91")})
    table[0]["CompanyName"] = "<script>青禾"
    folder, page = keep(tmp_path / "data", BOARD, {DAY: table}), tmp_path / "page.html"
    succeeds("attention", folder, "--thresholds", "-o", page, "--lang", "zh-TW")
    text = page.read_text(encoding="utf-8")
    assert (text.count("<svg"), "<script" in text) == (2, False)
    for said in ("7001 &lt;script&gt;青禾", "天數不足", "第 2 款注意（推算）", "政府資料開放授權條款"):
        assert said in text


def test_a_class_starts_from_the_folder_and_a_flag_that_is_given_comes_first():
    market, listed, history = with_data(KEPT, None, None, None)
    setup = make_plan(Options(1, 2, "en", market, listed, 1, history), 1, DAY).setup
    assert setup.opening.after.attention.trails["7001"].rapid == (1, 2)
    assert "920T" in setup.opening.books[0].instrument.dealers
    assert with_data(KEPT, None, "own.csv", None) == (market, "own.csv", history)


@pytest.mark.long
def test_one_fetch_serves_a_sandbox_and_a_venue_and_the_next_updates_it(tmp_path):
    days, folder, venue = business_days(2), tmp_path / "data", tmp_path / "venue"
    first, second = boards(days, {"7001": "28 29 30", "7014": "90 91 92"}).values()
    assert "run clickfill-server fetch" in run_server("init", venue, "--data", folder).stderr
    with stand_in({BOARD: first, DEALERS: dealers(days[0])}) as tpex:
        assert "Open Government Data License" in succeeds("fetch", folder, "--from", tpex.url).stdout
        sandbox = [*SERVER, "sandbox", "--data", folder, "--firm", "赤楊", "--follow"]
        with subprocess.Popen(sandbox, stdout=subprocess.PIPE, encoding="utf-8") as process:
            ready = process.stdout.readline()
            process.terminate()
        assert "real day" in json.loads(ready)["caveat"]
        succeeds("init", venue, "--data", folder)
        tpex.tables[BOARD] = second + board(days[1], {"7022": ("0", "15")})
        succeeds("fetch", folder, "--from", tpex.url)
        tpex.faults[BOARD] = [503]
        assert run_server("fetch", folder, "--from", tpex.url, "--retries", 0).returncode == 1
    succeeds("update", venue, "--data", folder, "--prices", "--yes")
    config = Folder(venue).config()
    assert (config.stocks["7001"].prev_avg, config.history["7001"]) == ("30.00", "28.00 29.00 30.00")
    assert config.stocks["7022"].dealers == ("920T", "930T")


def test_a_class_in_chinese_is_told_in_chinese_what_is_made_up():
    market, listed, history = with_data(KEPT, None, None, None)
    setup = make_plan(Options(1, 2, "zh-TW", market, listed, 1, history), 1, DAY).setup
    assert setup.caveat in setup.notes
    assert not any(note.isascii() for note in setup.notes)


def test_a_backtests_page_gives_commands_that_read_the_folders_history_too(tmp_path):
    succeeds("backtest", "join", "--data", KEPT, "--seeds", 1, "--minutes", 1, "-o", page := tmp_path / "page.html")
    assert "--history" in page.read_text(encoding="utf-8").partition("<pre>")[2].partition("</pre>")[0]
