import csv
import io
import json
from decimal import Decimal

import openpyxl
import pytest
from rich.cells import cell_len

from clickfill_server.reports.formats import Format, Id, write_rows

HOSTILE = ["=1+1", "+1", "-1", "@x", "\t=1", " =1", "＝1", "\x1b[2J", "\x9b2J", "a\r\nb", "#N/A", "[red]青禾[/]"]
ROWS = [(text, Id(115052500000001), Decimal("-27.50"), -1000, None) for text in HOSTILE]


def written(form, rows=ROWS):
    out = io.BytesIO()
    write_rows(("ref", "id", "price", "qty", "none"), rows, form, out)
    return out.getvalue()


@pytest.mark.platform
def test_csv_has_a_mark_for_excel_and_no_formula():
    assert written(Format.csv).startswith(b"\xef\xbb\xbf")
    _, *rows = csv.reader(io.StringIO(written(Format.csv).decode("utf-8-sig")))
    assert [row[0][0] for row in rows[:7]] == ["'"] * 7
    assert rows[-1] == ["[red]青禾[/]", "115052500000001", "-27.50", "-1000", ""]


@pytest.mark.platform
def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers():
    _, *rows = openpyxl.load_workbook(io.BytesIO(written(Format.xlsx))).active.iter_rows()
    assert {tuple(cell.data_type for cell in row[:4]) for row in rows} == {("s", "s", "n", "n")}
    assert [cell.value for cell in rows[0]] == ["=1+1", "115052500000001", -27.5, -1000, None]


def test_a_workbook_goes_on_in_a_new_sheet_when_one_is_full(monkeypatch):
    monkeypatch.setattr("clickfill_server.reports.formats._SHEET_ROWS", 250)
    book = openpyxl.load_workbook(io.BytesIO(written(Format.xlsx, ROWS * 30)))
    assert [sheet.max_row - 1 for sheet in book] == [250, 110]


def test_json_lines_keep_text_exactly():
    assert [json.loads(line)["ref"] for line in written(Format.jsonl).splitlines()] == HOSTILE


@pytest.mark.parametrize("form", [Format.table, Format.csv, Format.jsonl])
def test_no_escape_sequence_reaches_a_terminal(form):
    assert not {"\x1b", "\x9b"} & set(written(form).decode())


def test_a_table_stays_aligned_with_chinese():
    assert len({cell_len(line) for line in written(Format.table).decode().splitlines()[1:]}) == 1
