from pathlib import Path

import pytest

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.records import Dealer
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import translate
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reference.formats.source import load
from clickfill_server.reference.history import read_history
from clickfill_server.reference.inventory import OpeningHolding, read_inventory
from clickfill_server.reference.tables import Listing, read_dealers, read_holdings, read_market, read_quotes
from tests.support.markets import real_data

INPUTS = Path(__file__).parents[1] / "inputs"
FIRM = Dealer("920T", "赤楊自營")


def inventory(path):
    return read_inventory(path, [Listing("7001", "青禾生技", 28_00, None, 0)], {"7001": [FIRM]})["7001"]["920T"]


def holdings(path):
    return read_holdings(path, FIRM)


def quotes(path):
    return read_quotes(load(path), lambda symbol: Rulebook())


@pytest.fixture
def read(tmp_path):
    def read(reader, text):
        (path := tmp_path / "t.csv").write_text(text, encoding="utf-8")
        with collect_notices() as notices:
            return reader(path), notices

    return read


@pytest.mark.parametrize(
    ("title", "heading", "shares"),
    [
        *(
            (title, "庫存", 120_000)
            for title in ("單位：千股", "庫存表,,單位: 仟股、元", "庫存表（張）", "以千股為單位")
        ),
        *((title, "shares", 120_000) for title in ('"Unit: 1,000 shares"', "Holdings (in thousands of shares)")),
        ("單位：萬股", "庫存", 1_200_000),
        ("單位：千股", "庫存(股)", 120),
        ("單位：股", "庫存(張)", 120_000),
        ("單位：自營部", "庫存", 120),
        ("製表：張小姐", "庫存", 120),
    ],
)
def test_a_titles_unit_applies_unless_the_heading_has_its_own(read, title, heading, shares):
    assert read(inventory, f"{title}\n代號,推薦證券商,{heading}\n7001,920T,120") == (OpeningHolding(shares), [])


def test_thousands_apply_to_shares_and_totals_and_never_to_a_price(read):
    assert read(inventory, "單位：千股、新台幣千元\n代號,dealer,庫存,總成本\n7001,920T,2,50.5")[0] == OpeningHolding(
        2000, "25.25"
    )
    assert read(inventory, "單位：張\n代號,dealer,庫存,成本\n7001,920T,2,25")[0] == OpeningHolding(2000, "25")
    with pytest.raises(InputError, match=r"成本\(張\) is not known"):
        read(inventory, "代號,dealer,庫存,成本(張)\n7001,920T,2,0.5")


@pytest.mark.parametrize("cell", ["1.234E+03", "1.2345"])
def test_a_cell_that_cannot_be_scaled_is_refused(read, cell):
    with pytest.raises(InputError, match="row 2, column 庫存"):
        read(holdings, f"代號,庫存(張)\n7001,{cell}")


def test_each_part_of_a_file_has_its_own_unit(read):
    text = "單位：張\n代號,庫存\n7001,2\n單位：股\n代號,庫存\n7002,2"
    assert read(holdings, text)[0] == {"7001": 2000, "7002": 2}


@pytest.mark.parametrize(
    ("reader", "text", "said"),
    [
        (read_market, "code,name,prev_avg,avg,volume,除權參考價\n7001,a,28,28,1,14", "column 除權參考價"),
        (read_market, "code,name,prev_avg,avg,volume,suspended\n7001,a,28,,0,true", "column suspended"),
        (read_dealers, "code,dealer,推薦證券商2\n7001,甲,乙", "column 推薦證券商2"),
        (read_dealers, "code,dealer,終止日期\n7001,甲,115/01/01", "column 終止日期"),
        (
            inventory,
            "code,dealer,shares,取得價格,市價,book value\n7001,920T,1,20,28,20",
            "column 取得價格, book value:",
        ),
        (inventory, "code,dealer,shares,零股\n7001,920T,1000,20", "column 零股"),
        (inventory, "code,dealer,shares,單位\n7001,920T,120,張", "column 單位"),
        (inventory, "code,dealer,shares\n7001,920T,120\n註：單位為千股", "unit 千股"),
        (inventory, "單位：百股\ncode,dealer,shares\n7001,920T,120", "unit 百股"),
        (inventory, "單位：張、股\ncode,dealer,shares\n7001,920T,120", "unit 張, 股"),
        (inventory, "單位：千元\ncode,dealer,shares,cost\n7001,920T,1000,20", "unit 千元"),
        (holdings, "code,庫存(台兩)\nAU9001,10", "unit 台兩"),
        (holdings, "code,shares,cost\n7001,1000,20", "column cost"),
        (quotes, "code,bid,ask,張數\n7001,27,28,5", "column 張數"),
        (read_history, "date,code,average,減資\n2026-05-18,7001,28,是", "column 減資"),
    ],
)
def test_what_could_change_a_figure_is_named(read, reader, text, said):
    [notice] = read(reader, text)[1]
    assert f"t.csv: did not use the {said}" in notice
    assert "t.csv：未採用" in translate(notice, "zh-TW")


def test_a_column_that_is_empty_or_of_no_account_is_not_named(read):
    assert not read(inventory, "code,名稱,dealer,shares,零股,市價,unit\n7001,青禾,920T,1000,0,28,shares")[1]


def test_negotiated_trades_in_a_stocks_month_are_named_and_not_read(read):
    text = (INPUTS / "one-stock-month.json").read_text(encoding="utf-8").replace('"0.00","0"]', '"99.00","1"]')
    history, [notice] = read(read_history, text)
    assert [day.average for day in history.stocks["7001"].values()] == [20_00, 26_00, 32_50]
    assert "column 成交均價" in notice


def test_tpexs_own_files_bring_no_notice():
    with collect_notices() as notices:
        for form in ("json", "open-data.csv", "daily-cp950.csv"):
            read_market(real_data(f"esb-2026-05-25.{form}"))
        read_dealers(real_data("esb-dealers-2026-11.csv"))
        read_history(real_data("esb-averages.csv"))
    assert notices == []
