"""Every command that reads a user's table says what of it was not used."""

import json
import subprocess
import tomllib
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from clickfill_protocol import ReadQuotes
from clickfill_server.practice.classes.folder import Options, make_plan
from tests.support.venues import SERVER, run_server

INPUTS = Path(__file__).parents[1] / "reference" / "inputs"
BOARD = ("--market", INPUTS / "market.csv", "--dealers", INPUTS / "dealers.json")
GAP = "between 2026-04-02 and 2026-05-18"


def stock(venue):
    return tomllib.loads((venue / "venue.toml").read_text(encoding="utf-8"))["stocks"]["7001"]


def test_attention_names_a_gap_beside_its_rows():
    done = run_server("attention", INPUTS / "history-missing-days.csv", "--format", "jsonl")
    assert (done.returncode, done.stdout) == (0, "")
    assert GAP in done.stderr


def test_market_reads_tpexs_gold_and_names_an_unread_column(tmp_path):
    [row] = json.loads((INPUTS / "gold-table.json").read_text(encoding="utf-8"))
    (path := tmp_path / "gold.json").write_text(json.dumps([row | {"Currency": "USD"}]), encoding="utf-8")
    done = run_server("market", path, "--format", "jsonl")
    assert list(json.loads(done.stdout).values()) == ["AU9001", "赤楊金", "16000.00", "16020.50", 120, False, "gold"]
    assert "Currency" in done.stderr


def test_init_and_update_read_costs_and_units_and_name_what_they_did_not_use(tmp_path):
    venue = tmp_path / "venue"
    done = run_server("init", venue, *BOARD, "--inventory", INPUTS / "inventory-cost-headings.csv", "--lang", "en")
    assert stock(venue)["inventory"]["920T"] * Decimal(stock(venue)["cost"]["920T"]) == 200_000
    assert "did not use the column 成交均價:" in done.stdout
    files = ("--inventory", INPUTS / "inventory-unit-in-title.csv", "--history", INPUTS / "history-missing-days.csv")
    done = run_server("update", venue, *files, "--yes", "--lang", "zh-TW")
    assert stock(venue)["inventory"] == {"920T": 120_000}
    assert "缺少 2026-04-02 與 2026-05-18 之間" in done.stdout


def test_a_sandbox_finds_a_firm_by_its_short_name_and_names_a_gap():
    own = ("--firm", "赤楊", "--inventory", INPUTS / "inventory-short-name.csv")
    command = [*SERVER, "sandbox", *BOARD, *own, "--history", INPUTS / "history-missing-days.csv", "--attached"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        notes = " ".join(json.loads(child.stdout.readline())["notes"])
    assert GAP in notes
    assert "you hold none of them: 7014" in notes


@pytest.mark.parametrize(
    ("dated", "said"), [("2026-05-20", GAP), ("2026-05-26", "it stops at 2026-05-20"), ("2026-05-05", "at 2026-04-02")]
)
def test_a_class_names_a_gap_and_starts_with_no_disposition_from_it(tmp_path, dated, said):
    market = tmp_path / "market.csv"
    market.write_text(f"Date,code,name,prev_avg,avg,volume\n{dated},7001,a,31.2,31.4,1000\n", encoding="utf-8")
    options = Options(1, 1, "en", str(market), None, 1, str(INPUTS / "history-missing-days.csv"))
    setup = make_plan(options, 1, date(2026, 5, 27)).setup
    assert said in " ".join(setup.notes)
    assert (setup.opening.after.attention.dispositions, setup.opening.after.attention.announcements) == ({}, {})


async def test_a_dealer_is_told_of_a_column_of_sizes_that_was_not_read(live):
    reply = await (await live.client("A")).ask(ReadQuotes("q.csv", b"code,bid,ask,lots\n7001,27.5,28,9"))
    [(english, chinese)] = reply.notices
    assert english.startswith("q.csv: did not use the column lots")
    assert chinese.startswith("q.csv：未採用「lots」欄")
