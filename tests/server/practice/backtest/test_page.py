"""The backtest's HTML report."""

import io
import json
import re
import shlex
import subprocess
import sys
from html import unescape
from pathlib import Path

from clickfill_protocol.strategy.files import StrategyFile
from clickfill_protocol.terms.scores import Score
from clickfill_server.practice.backtest.comparison import BASELINE
from clickfill_server.practice.backtest.page import Inputs, write_page
from clickfill_server.practice.backtest.run import RunOptions, RunResult, Sample, Variant

FILE = StrategyFile("mine.py", "")


def run_of(seed, skill, profit, turnover=1_000_000):
    """A run with these amounts, in NT$."""
    score = Score("9A00", profit * 100, 0, 0, 0, profit * 100, 0, 0, 0, 0, None, None, None, skill * 100, skill * 100)
    samples = (Sample(0, 0, 0), Sample(60_000_000, profit * 100, 500))
    return RunResult(seed, score, 3, turnover * 100, turnover * 400, (500_000, 250_000, -10_000, 0), samples, 0, {})


def report(results, planned=0, language="en"):
    out = io.BytesIO()
    write_page(results, Inputs("1-5", planned, RunOptions(15), {"--follow": False}), language, out)
    return out.getvalue().decode()


def section(html, heading):
    return html.partition(f"<h2>{heading}</h2>")[2].partition("<h2>")[0]


def rows(html):
    return [re.findall(r"<td.*?>(.*?)</td>", row) for row in re.findall("<tr><td.*", html)]


def sweep(variants, seeds):
    results = {
        Variant(FILE, (("ticks", n),)): {seed: run_of(seed, 1000 * n + seed, -seed) for seed in range(1, seeds + 1)}
        for n in range(variants)
    }
    return results | {BASELINE: {seed: run_of(seed, 2000 + seed, 0) for seed in range(1, seeds + 1)}}


def test_the_figures_are_those_of_the_runs():
    html = report({Variant(FILE): {1: run_of(1, 100, -3000), 2: run_of(2, 300, 1000)}, BASELINE: {}}, planned=4)
    findings = section(html, "Findings")
    assert "the 2 of 4 runs that finished" in findings
    assert "mine had a mean real profit of NT$-1,000, and made a loss in 1 of 2 runs." in findings
    assert rows(section(html, "The spread of results")) == [
        ["1", "mine", "100", "300", "-3,000", "1,000", "3,000", "1"]
    ]
    assert rows(section(html, "Markouts")) == [["1", "mine", "50.0", "25.0", "-1.0", "0.0"]]
    assert rows(section(html, "Market share"))[0][2:5] == ["25.0", "1,000,000", "3"]


def test_a_large_sweep_has_a_short_report():
    html = report(sweep(20, 500))
    findings = section(html, "Findings")
    assert "Of 20 strategies, 17 beat the auto-quoter, 2 trail it, and 1 cannot be told from it." in findings
    assert findings.count("<li>") <= 8
    assert len(rows(findings)) == 21
    assert section(html, "The worst runs").count("<pre>") == 7
    assert len(html) < 300_000


def test_the_report_does_not_depend_on_which_run_finished_first():
    results = {Variant(FILE): {seed: run_of(seed, 0, 0) for seed in range(5)}}
    assert report(results) == report({variant: dict(reversed(runs.items())) for variant, runs in results.items()})


def test_one_run_with_no_trades_has_a_report():
    for finished in (BASELINE, Variant(FILE)):
        html = report({Variant(FILE): {}, BASELINE: {}} | {finished: {1: run_of(1, 0, 0, turnover=0)}})
        assert rows(section(html, "Markouts"))[0][2:] == [""] * 4
        assert not section(html, "The spread of results")


def test_a_recorded_run_is_only_reviewed():
    html = report({Variant(FILE): {1: run_of(1, 0, 0)._replace(record=Path("kept"))}})
    assert re.findall("<pre>(.*?)</pre>", html, re.DOTALL) == ["clickfill review kept"]


def test_a_worst_runs_commands_record_that_run_and_name_its_folder(tmp_path):
    def clickfill(*arguments):
        return subprocess.check_output([sys.executable, "-m", "clickfill_tui", *arguments], cwd=tmp_path)

    (tmp_path / "my <b>.py").write_text(StrategyFile.example("join").source, encoding="utf-8")
    options = ["--seeds=4", "--set=ticks=-1", "--minutes=2", "--stocks=3", "--latency-ms=900", "--staged"]
    first = json.loads(clickfill("backtest", "my <b>.py", *options, "--format=jsonl", "--lang=en", "-o", "report.html"))
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in html
    record, review = map(shlex.split, unescape(re.search("<pre>(.*?)</pre>", html, re.DOTALL)[1]).splitlines())
    again = json.loads(clickfill(*record[1:], "--format=jsonl"))
    assert first["fills"]
    assert again == first | {"recording": review[-1]}
