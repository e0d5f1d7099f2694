import json
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from clickfill_protocol import ReadQuotes, Refusal
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.records import Dealer
from clickfill_protocol.translation import set_language, translate
from clickfill_server.reference.tables import Listing, read_dated_market, read_dealers, read_market
from clickfill_tui.language.words import explain
from tests.support.markets import real_data

CLEAN = "代號,名稱,前日均價,日均價,成交量\n0701,青碁*-KY,28.5,1028.05,12000\n7002,Q Tea,20,0,0\n7003,遠岫,,,-\n"
BOARD = [
    Listing("0701", "青碁*-KY", 28_50, 1028_05, 12_000),
    Listing("7002", "Q Tea", 20_00, None, 0),
    Listing("7003", "遠岫", None, None, 0, suspended=True),
]


def saved(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.platform
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp950")),
        *(CLEAN.replace(",", delimiter) for delimiter in ("\t", ";", " , ")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n", ",,\n,,,,\n")),
        f"興櫃行情\n\n{CLEAN}合計,,,,12000\n",
        CLEAN.replace("1028.05,12000", '"1,028.05","１２,０００"').replace("0701", '="0701"'),
        CLEAN.replace("28.5", "2.850E+01").replace("成交量", "成交量(張)").replace("12000", "12"),
        f"{CLEAN}\n說明\n資料來源：櫃買中心\n",
        CLEAN.replace("代號,名稱,前日均價,日均價,成交量", "CODE,Name,Previous Average Price,average,Volume"),
    ],
)
def test_every_way_of_saving_a_table_reads_the_same(tmp_path, content):
    assert read_market(saved(tmp_path, content)) == BOARD


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("28.5", "abc"), "row 2, column 前日均價: 'abc' is not a number"),
        (CLEAN.replace("28.5", '"28,5"'), "row 2, column 前日均價: '28,5' is not a number"),
        (CLEAN.replace("28.5", "-28.5"), "row 2, column 前日均價: '-28.5' is out of range"),
        (CLEAN.replace("12000", "12.000"), "row 2, column 成交量: '12.000' is ambiguous"),
        (CLEAN.replace("12000", "1.2E+04"), "may have lost digits"),
        (CLEAN.removesuffix(",,-\n"), "row 4, column 日均價: the row has no such cell"),
        (CLEAN.replace("Q Tea", '"Q Tea'), "stray quote"),
        ("<!DOCTYPE html><p>busy", "is a web page"),
        ('{"stat": "查無資料"}', "the site answered '查無資料'"),
        (CLEAN.replace("12000", "12,000"), "row 2: more cells than headings"),
        (CLEAN.replace("7002", "0701"), "row 3, column 代號: 0701 is listed twice"),
        (CLEAN.replace("7002", ""), "row 3, column 代號: '' is not a stock code"),
        (CLEAN.replace("Q Tea", "\x1b[2J"), "row 3, column 名稱"),
        (CLEAN.replace("日均價,成交量", "x,成交量"), "no heading row with Average or 日均價"),
        ("", "no heading row"),
        (CLEAN.splitlines()[0], "no rows under its headings"),
        (CLEAN + "\0", "zero bytes"),
        ("[{}]", "no heading row"),
        ("[\n{", "line 2: not valid JSON"),
        (b"PK\x03\x04", "cannot be read as a workbook"),
        (b"\x81\xff\xfe", "save it as UTF-8"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=r"table\.csv") as caught:
        read_market(saved(tmp_path, content))
    assert message in str(caught.value)
    assert "請" in translate(caught.value, "zh-TW") or "須" in translate(caught.value, "zh-TW")


def test_a_workbook_reads_the_same_with_numbers_as_excel_keeps_them(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet()
    rows = [
        ["0701", "青碁*-KY", 28.5, 1028.0500000000002, 12000.0],
        [7002, "Q Tea", 20, 0, 0],
        [],
        [7003, "遠岫", None, None, "-"],
    ]
    for row in [["興櫃行情"], CLEAN.split()[0].split(","), *rows, ["合計"]]:
        sheet.append(row)
    book.save(tmp_path / "table.xlsx")
    assert read_market(tmp_path / "table.xlsx") == BOARD


def test_tpexs_own_dealer_list_gives_codes_and_phones(tmp_path):
    row = {"SecuritiesCompanyCode": "7001", "DealerCode": "920T", "DealerName": "赤楊", "Telephone": "02-0000-0001"}
    assert read_dealers(saved(tmp_path, json.dumps([row, row]))) == {"7001": [Dealer("920T", "赤楊", "02-0000-0001")]}


def test_tpexs_three_layouts_give_the_same_board():
    first, *others = (
        read_market(real_data(f"esb-2026-05-25.{form}")) for form in ("json", "open-data.csv", "daily-cp950.csv")
    )
    assert others == [first, first]
    assert len(first) == 347
    assert {"宏碁智醫", "鼎恒"} <= {listing.name for listing in first}


@pytest.mark.parametrize("row", [65_536, 1_048_576])
def test_a_formatted_empty_cell_far_below_a_workbooks_table_is_passed_over(tmp_path, row):
    book = openpyxl.Workbook()
    book.active.append(["code", "name", "prev_avg", "avg", "volume"])
    book.active.append(["7001", "青禾生技", 28, 28.12, 12345])
    book.active.cell(row, 1).number_format = "0.00"
    book.save(tmp_path / "table.xlsx")
    assert [listing.avg for listing in read_market(tmp_path / "table.xlsx")] == [28_12]


TRADED = ("7001", "stock", 28_00, 28_12, 12_345)


@pytest.mark.platform
@pytest.mark.parametrize(
    ("name", "rows", "is_dated"),
    [
        ("site-latest.json", [TRADED, ("7002", "stock", 50_00, None, 0)], True),
        ("site-daily.json", [TRADED], True),
        ("daily-english.csv", [TRADED], True),
        ("footnote-cp950.csv", [TRADED], True),
        ("float-codes.csv", [TRADED], False),
        ("funds.json", [("T9001Y", "fund", 50_00, 50_25, 3000)], True),
    ],
)
def test_tables_as_people_have_them(name, rows, is_dated):
    board, dated = read_dated_market(Path(__file__).with_name("inputs") / name)
    assert [(x.symbol, x.kind, x.prev_avg, x.avg, x.volume) for x in board] == rows
    assert dated == (date(2026, 5, 25) if is_dated else None)


def test_a_formula_with_no_stored_value_is_a_fault_only_in_a_column_that_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["code", "prev_avg", "avg", "name", "volume", "change"])
    book.active.append(["7001", 28, 28.6, "青禾生技", 1, "=C2-B2"])
    book.save(path := tmp_path / "table.xlsx")
    assert read_market(path)[0].avg == 28_60
    book.active["C2"] = "=B2+0.6"
    book.save(path)
    with pytest.raises(InputError, match="cell C2 is a formula with no stored value"):
        read_market(path)


@pytest.mark.platform
async def test_a_desk_is_told_of_a_fault_in_its_file_in_its_own_language(live):
    with pytest.raises(Refusal, match=r"q\.csv, row 2, column 報買價: 'x' is not a number") as caught:
        await (await live.client("A")).ask(ReadQuotes("q.csv", "代號,報買價,報賣價\n7001,x,28".encode("cp950")))
    set_language("zh-TW")
    assert explain(caught.value).startswith("q.csv 第 2 列，「報買價」欄：'x' 不是數字")
