"""Rows with named columns, from JSON, delimited text or a workbook."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TypeVar

from clickfill_server.errors import InputError, placed, words
from clickfill_server.reference.formats.grids import ABSENT, Grid, Line, Unread, delimited_grids
from clickfill_server.reference.formats.headings import Column, Columns, Headings
from clickfill_server.reference.formats.json_tables import is_json, json_grids
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.formats.values import folded, read_day, read_scaled
from clickfill_server.reference.formats.workbooks import workbook_grids

__all__ = ["Columns", "Row", "Table", "read_rows", "read_table"]
T = TypeVar("T")

_TOTALS = ("合計", "總計", "小計", "總和", "total", "totals", "subtotal", "grandtotal", "sum")
_OTHER_TAGS = ("title", "datadate", "align", "gloss")
_NOTE = re.compile(r"[#※*]|//|[(\[【]?(註|備註|附註|說明|資料來源|(?:notes?|remarks?|source)\b)", re.IGNORECASE)
# Every table's rows have a code or a date in them, which a remark seldom starts with.
_LIKE_A_ROW = re.compile(r"\W*[A-Z]{0,2}\d{3}|\S*[,;|\t]\S*[,;|\t]", re.IGNORECASE)
_DATED = re.compile(r"(?:date|日期)\W*(?:民國)?(\d{7,8}|\d{3,4}\D\d\d?\D\d\d?)", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    place: str
    # By our name: the file's own heading, and the cell.
    cells: Mapping[str, tuple[str, str]]

    def text(self, column: str) -> str:
        cell = self.cells[column][1] if column in self.cells else ""
        if isinstance(cell, Unread):
            raise self.error(column, cell.cause)
        return cell

    def read(self, column: str, parse: Callable[[str], T]) -> T:
        try:
            return parse(self.text(column))
        except ValueError as error:
            raise self.error(column, error) from None

    def need(self, *columns: str) -> None:
        """For where a blank has a meaning, which a row that was cut short must not be given."""
        for column in columns:
            if self.cells[column][1] is ABSENT:
                english = "the row has no such cell: complete it, or fetch the file again if it was cut short"
                raise self.error(column, words(english, "這一列缺少這一格，請補齊；若檔案不完整，請重新取得"))

    def error(self, column: str, cause: object) -> InputError:
        heading = self.cells[column][0] if column in self.cells else column
        return InputError(
            placed(words("{row}, column {name}", "{row}，「{name}」欄", row=self.place, name=heading), cause)
        )


class Table(NamedTuple):
    rows: list[Row]
    # As a title above the headings gives it.
    dated: date | None


def read_rows(source: Source, columns: Columns, required: Sequence[str], watched: Collection[str] = ()) -> list[Row]:
    return read_table(source, columns, required, watched).rows


def read_table(source: Source, columns: Columns, required: Sequence[str], watched: Collection[str] = ()) -> Table:
    """Titles, blank rows, repeated headings, totals and notes are left out; every other row is returned.

    A `watched` column is optional, but too important to be passed over for a slip in its heading.
    """
    headings = Headings(columns, required)

    def tables(grids: Iterator[Grid] | list[Grid]) -> Iterator[Table]:
        return (table for grid in grids if (table := _table(grid, headings, watched, source.is_workbook())).rows)

    if source.is_workbook():
        found = list(tables(workbook_grids(source)))
    elif is_json(text := source.text()):
        found = list(tables(json_grids(source.name, text)))
    elif re.match(r"\s*<[!?a-z]", text, re.IGNORECASE):
        english = "is a web page, not a table: download the CSV or JSON that it offers, or open it and save it as xlsx"
        raise source.error(english, "是網頁而不是表格，請下載網頁提供的 CSV 或 JSON，或開啟後另存為 xlsx")
    else:
        found = [table] if (table := next(tables(delimited_grids(source.name, text)), None)) else []
    if len(found) > 1:
        cause = words(
            "a second sheet or table has these headings too: keep only one",
            "另一個工作表或表格也有相同的欄位，請只保留一個",
        )
        raise InputError(placed(found[1].rows[0].place, cause))
    if found:
        return found[0]
    if missing := headings.missing():
        english = "has no heading row with {missing}: check that it is the right file, or name its columns so"
        raise source.error(
            english, "找不到含有 {missing} 的標題列，請確認檔案是否正確，或修改欄位名稱", missing=missing
        )
    raise source.error(
        "has no rows under its headings: check that it is the right file, and for the right day",
        "的標題列之下沒有資料，請確認檔案與日期是否正確",
    )


def _table(grid: Grid, headings: Headings, watched: Collection[str], is_sheet: bool) -> Table:
    dated = None
    for top in grid:
        if headings.are(top.cells):
            break
        with suppress(ValueError):
            if match := _DATED.search(unicodedata.normalize("NFKC", " ".join(top.cells))):
                dated = read_day(match[1])
    else:
        return Table([], None)
    columns, rows = headings.locate(top, watched), []
    # A sheet does not keep a row's last cells if they are blank.
    padding = ["" if is_sheet else ABSENT] * len(top.cells)
    for place, cells in _body(grid, top, headings):
        if not is_sheet and any(_trim(cell) for cell in cells[len(top.cells) :]):
            cause = words(
                "more cells than headings: quote any cell that holds a comma",
                "格數比標題多，含有逗號的內容請加上雙引號",
            )
            raise InputError(placed(place, cause))
        if any(cell.strip().count("\n") and len(re.findall("[,;|\t]", cell)) > 2 for cell in cells) and not is_sheet:
            cause = words(
                "a cell has swallowed other rows: look for a stray quote",
                "有一格把後面幾列也包了進去，請檢查是否多了引號",
            )
            raise InputError(placed(place, cause))
        cells += padding
        rows.append(Row(place, {name: (each.heading, _cell(cells, each)) for name, each in columns.items()}))
    return Table(rows, dated)


def _body(grid: Grid, top: Line, headings: Headings) -> Iterator[Line]:
    # TPEx's daily file tags each row, and only BODY rows are stocks.
    tagged = folded(top.cells[0]) == "header"
    # Lone cells of prose are notes if no row follows them. Otherwise they are rows, and faulty ones.
    remarks: list[Line] = []
    for line in grid:
        cells = line.cells
        filled = [text for cell in cells[tagged and len(cells) > 1 :] if (text := _trim(cell))]
        if not filled or folded(filled[0]) in _TOTALS or (tagged and folded(cells[0]) in _OTHER_TAGS):
            continue
        if not filled[0][0].isdigit() and headings.are(cells):
            if list(map(folded, filter(_trim, cells))) != list(map(folded, filter(_trim, top.cells))):
                cause = words(
                    "these headings differ from those above: keep one table", "這一列的標題與上方不同，請只保留一個表格"
                )
                raise InputError(placed(line.place, cause))
            remarks.clear()
        elif re.fullmatch(r"[-=:+\s]+", "".join(filled)) or (_NOTE.match(filled[0]) and _is_note(filled, top)):
            continue
        elif len(filled) == 1 and not _LIKE_A_ROW.match(filled[0]) and not isinstance(filled[0], Unread):
            remarks.append(line)
        else:
            yield from (*remarks, line)
            remarks.clear()


def _is_note(filled: list[str], top: Line) -> bool:
    """A full row is one only if it was put out of use with a #. Other marks may be the start of a name."""
    return len(filled) < min(3, len(top.cells)) or bool(re.match(r"(#|//)(?![A-Z]{1,5}[/!?])", filled[0]))


def _cell(cells: list[str], column: Column) -> str:
    cell = _trim(cells[column.position])
    if column.in_thousands:
        with suppress(ValueError):
            return str(read_scaled(cell, 3))
    return cell


def _trim(cell: str) -> str:
    if cell is ABSENT or isinstance(cell, Unread):
        return cell
    cell = cell.replace("\u200b", "").replace("\ufeff", "").replace("\xa0", " ").strip()
    # Spreadsheet exports write ="0050" to keep a code as text.
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell
