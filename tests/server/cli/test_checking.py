import os
from pathlib import Path

import pytest

from tests.support.books import fill
from tests.support.manual import example
from tests.support.venues import SETTINGS, run_server

INPUTS = Path(__file__).parents[1] / "reference" / "inputs"


@pytest.mark.long
async def test_it_says_what_each_edit_will_do_and_the_next_day_bears_it_out(site):
    async with site.served("10:00:00") as live:
        await fill(live, "sell", "27.00", 5000)
        assert "No stock, firm, rule or closure has changed" in run_server("check", site.path).stdout
        site.edit('"28.00"', '"30"\nexempt_dates = [2026-07-01]')
        site.edit("A = 100000", "A = 1000")
        site.edit('"97.00"', '"97.00"\nsuspended = true')
        more = '[dealers.A]\nratio = "3%"\n[calendar]\nclosures = [2026-05-26]\n[rules]\nmax_spread = "4%"\n'
        more += '[stocks.7030]\nname = "白鷺"\ndealers = ["A"]\nlisted = 2026-06-01\n'
        site.edit(SETTINGS[SETTINGS.index("[stocks.7022]") :], more)
        run = run_server("check", site.path)
        live.jump("2026-05-27T08:40")
        book = live.market.books["7001"]
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout.splitlines()[1:] == [
        "As 2026-05-27 opens, from how things stand now:",
        "  7001 青禾生技: the previous average will be 30.00, in place of 27.00",
        "  7001 青禾生技: A will hold 1,000 shares that cost NT$30,000, "
        "in place of 105,000 shares that cost NT$2,935,000",
        "  7014 遠岫光電: is suspended",
        "  7022 澄川精密: leaves the board, and owes no quotes",
        "  7022 澄川精密: B keeps its 100,000 shares that cost NT$2,000,000",
        "  7022 澄川精密: C keeps its 100,000 shares that cost NT$2,000,000",
        "  A: has a new ratio",
        "  C: makes no stock now, but keeps its holdings, its limits and its kill switch",
        "  7001 青禾生技: exempt_dates becomes [2026-07-01]",
        "  7030 白鷺: joins the board on 2026-06-01",
        "  2026-05-26 is closed",
        '  rules.max_spread becomes "4%"',
    ]
    assert (book.instrument.prev_avg, book.positions["A"].shares, book.positions["A"].cost) == (30_00, 1000, 30_000_00)


async def test_an_edit_that_comes_too_late_is_not_called_good(site):
    async with site.served("10:00:00"):
        site.edit('"28.00"', '"28.00"\nactions = [{ date = 2026-05-25, ratio = 2 }]')
        site.edit("[stocks.7001]", "[calendar]\nclosures = [2026-05-25]\n[stocks.7001]")
    run = run_server("check", site.path)
    assert run.returncode == 1
    assert "7001: its action of 2026-05-25 comes too late" in run.stdout
    assert "closures: 2026-05-25 has already opened" in run.stdout
    assert "is closed" not in run.stdout


@pytest.mark.long
def test_it_speaks_the_language_given_or_else_the_desks_or_else_the_locales(site, home):
    def complaint(*arguments, locale="C"):
        return run_server("check", site.path, *arguments, env={**os.environ, "LC_ALL": locale}).stderr

    site.folder.settings.write_bytes((INPUTS / "settings-misspelt.toml").read_bytes())
    assert "是不是 prev_avg？" in complaint(locale="zh_TW.UTF-8")
    home.mkdir()
    (home / "preferences.toml").write_text('lang = "zh-TW"', encoding="utf-8")
    assert "第 4 行" in complaint()
    assert "did you mean prev_avg?" in complaint("--lang=en")


def test_slips_are_not_called_good(site):
    site.folder.settings.write_bytes((INPUTS / "settings-silent.toml").read_bytes())
    run = run_server("check", site.path)
    assert (run.returncode, "are good" in run.stdout, "14.25%" in run.stdout) == (1, False, True)


def test_a_new_listings_shares_with_no_cost_are_pointed_out(site):
    new = '[stocks.7030]\nname = "白鷺"\ndealers = ["A", "B"]\ninventory = { A = 1000, B = 1000 }\ncost = { B = 0 }\n'
    site.edit("[stocks.7001]", new + "[stocks.7001]")
    run = run_server("check", site.path)
    assert run.returncode == 0
    assert run.stdout.splitlines()[1:] == [
        "7030 白鷺: the shares of A have no cost, so every sale would be all gain: give their cost"
    ]


@pytest.mark.parametrize(("lang", "said"), [("en", "1 stock and 2 dealers."), ("zh-TW", "1 檔股票，2 家推薦證券商。")])
def test_one_stock_is_counted_in_the_singular(lang, said, tmp_path):
    run_server("init", tmp_path / "venue")
    (tmp_path / "venue" / "venue.toml").write_text(example("reference/settings", "toml"), encoding="utf-8")
    assert run_server("check", tmp_path / "venue", "--lang", lang).stdout.splitlines()[0].endswith(said)
