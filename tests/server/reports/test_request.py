import io
import json
from datetime import date, datetime, time

import pytest
from openpyxl import load_workbook

from clickfill_protocol import Correct, ReportDefault
from clickfill_protocol.errors import InputError
from clickfill_server.reports.catalogue import REPORTS
from clickfill_server.reports.formats import Format, columns_in
from tests.support.books import fill
from tests.support.deals import ERROR_ACCOUNT
from tests.support.markets import ROOT
from tests.support.reports import report, written
from tests.support.venues import run_server

SECRETS = ("client-1", "client-2", "our-ref", ERROR_ACCOUNT)


@pytest.fixture
async def traded(site):
    async with site.served("10:00:00") as live:
        for _ in range(2):
            await fill(live, "buy", "28.00", 1357, account="client-1", ref="our-ref")
        await live.do("K", Correct(1, "account", account="client-2"))
        await live.do("K", Correct(2, "error_account", account=ERROR_ACCOUNT))
        await live.do("K", ReportDefault(1, 1357, 1))
        live.jump("2026-05-27T10:00")
    return site


def everything(site, firm):
    return {name: report(site, name, "2026-05-25", "2026-05-27", firm) for name in REPORTS}


def test_no_report_shows_a_firm_anothers_clients_or_trades(traded):
    seen = {firm: json.dumps(everything(traded, firm)) for firm in ("A", "B", "K", "L", "V", "OP")}
    assert {firm for firm, text in seen.items() if any(secret in text for secret in SECRETS)} == {"K"}
    assert all(secret in seen["K"] for secret in SECRETS)
    assert {firm for firm, text in seen.items() if "115052500000002" in text and "1357" in text} == {"A", "K"}
    assert {name for name, rows in everything(traded, "V").items() if rows} == {"daily"}
    own = everything(traded, "B")
    assert {row["dealer"] for name in ("positions", "assessment") for row in own[name]} == {"B"}


def test_a_workbook_has_real_dates_and_chinese_headings_on_request(traded):
    content = written(traded, "trades", "2026-05-25", form=Format.xlsx, language="zh-TW")
    headings, first, *_ = load_workbook(io.BytesIO(content)).active.values
    assert (headings[:3], first[0], type(first[1])) == (("日期", "時間", "成交編號"), datetime(2026, 5, 25), time)  # noqa: DTZ001
    assert written(traded, "trades", "2026-05-25", form=Format.jsonl, language="zh-TW").startswith(b'{"date":')


@pytest.mark.parametrize("name", REPORTS)
def test_each_report_has_distinct_chinese_headings(name):
    headings = columns_in(REPORTS[name].headings, "zh-TW", Format.csv)
    assert (len(set(headings)), any(heading.isascii() for heading in headings)) == (len(headings), False)


def test_the_first_releases_columns_still_come_first():
    then = json.loads((ROOT / "tests/server/journal/formats/1/expected.json").read_text(encoding="utf-8"))["reports"]
    for name, days in then.items():
        for row in (row for day in days for row in day[:1]):
            assert REPORTS[name].columns[: len(row)] == list(row)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        (("trade",), "no report 'trade': choose from trades"),
        (("trades", "2026-05-28"), "no day 2026-05-28: it runs from 2026-05-25 to 2026-05-27"),
        (("trades", "2026-05-27", "2026-05-25"), "give the first day first"),
        (("trades", None, "2026-05-25"), "--until needs --date"),
        (("trades", None, None, "k"), "no firm 'k': choose from A, B, C, K"),
    ],
)
def test_a_mistake_is_named(traded, asked, cause):
    with pytest.raises(InputError, match=cause):
        report(traded, *asked)


def test_the_command_gives_one_firms_and_says_why_one_is_empty(traded):
    run = run_server("report", "due", traded.path, "--firm", "A", "--format", "jsonl")
    assert {(row["date"], row["firm"]) for row in map(json.loads, run.stdout.splitlines())} == {("2026-05-27", "A")}
    run = run_server("report", "trades", traded.path, "--date", date(2026, 5, 26))
    assert (run.returncode, "did not open on 2026-05-26" in run.stderr) == (0, True)


def test_settings_that_cannot_be_read_are_said_and_a_recording_needs_none(traded):
    traded.folder.settings.write_text("[stocks", encoding="utf-8")
    broken = run_server("report", "due", traded.path)
    traded.folder.settings.unlink()
    recorded = run_server("report", "due", traded.path)
    assert ("the settings cannot be read" in broken.stderr, recorded.stderr) == (True, "")
    assert "total" in broken.stdout == recorded.stdout
