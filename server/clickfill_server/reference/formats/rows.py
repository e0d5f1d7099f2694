"""Rows with named columns, from JSON, delimited text or a workbook."""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TypeVar

from clickfill_server.errors import InputError, placed, words
from clickfill_server.reference.formats.grids import ABSENT, Grid, Line, Unread, delimited_grids, trimmed
from clickfill_server.reference.formats.headings import Columns, Headings, Lookalike
from clickfill_server.reference.formats.json_tables import is_json, json_grids
from clickfill_server.reference.formats.reading import ColumnReading
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.formats.values import folded, read_day
from clickfill_server.reference.formats.workbooks import workbook_grids

__all__ = ["Columns", "Row", "Table", "read_rows", "read_table", "stream_rows"]
T = TypeVar("T")

_TOTALS = ("合計", "總計", "小計", "總和", "total", "totals", "subtotal", "grandtotal", "sum")
_OTHER_TAGS = ("title", "datadate", "align", "gloss")
_NOTE = re.compile(r"[#※*]|//|[(\[【]?(註|備註|附註|說明|資料來源|(?:notes?|remarks?|source)\b)", re.IGNORECASE)
# Every table's rows have a code or a date in them, which a remark seldom starts with.
_LIKE_A_ROW = re.compile(r"\W*[A-Z]{0,2}\d{3}|\S*[,;|\t]\S*[,;|\t]", re.IGNORECASE)
_DATED = re.compile(r"(?:date|日期)\W*(?:民國)?(\d{7,8}|\d{3,4}\D\d\d?\D\d\d?)", re.IGNORECASE)
_MOST_TITLES = 50


@dataclass(frozen=True)
class Row:
    place: str
    # By our name: the file's own heading, and the cell.
    cells: Mapping[str, tuple[str, str]]
    # The lines above its headings, the nearest last.
    titles: tuple[str, ...] = ()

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


def read_rows(
    source: Source,
    columns: Columns,
    required: Sequence[str],
    watched: Collection[str] = (),
    lookalikes: Sequence[Lookalike] = (),
) -> list[Row]:
    return list(stream_rows(source, columns, required, watched, lookalikes))


def read_table(source: Source, columns: Columns, required: Sequence[str], lookalikes: Sequence[Lookalike]) -> Table:
    rows, dated = read_rows(source, columns, required, lookalikes=lookalikes), None
    for title in rows[0].titles:
        with suppress(ValueError):
            if match := _DATED.search(title):
                dated = read_day(match[1])
    return Table(rows, dated)


def stream_rows(
    source: Source,
    columns: Columns,
    required: Sequence[str],
    watched: Collection[str] = (),
    lookalikes: Sequence[Lookalike] = (),
) -> Iterator[Row]:
    """Yield every row but titles, blank rows, repeated headings, totals and notes. There is at least one.

    A `watched` column is optional, but too important to be passed over for a slip in its heading. An unread column
    among the `lookalikes`, and a unit that was not applied, are named in a notice.
    """
    headings, found, is_delimited = Headings(columns, required), False, False
    grids: Iterable[Grid]
    if source.is_workbook():
        grids = workbook_grids(source)
    elif is_json(text := source.text()):
        grids = json_grids(source.name, text)
    elif re.match(r"\s*<[!?a-z]", text, re.IGNORECASE):
        english = "is a web page, not a table: download the CSV or JSON that it offers, or open it and save it as xlsx"
        raise source.error(english, "是網頁而不是表格，請下載網頁提供的 CSV 或 JSON，或開啟後另存為 xlsx")
    else:
        grids, is_delimited = delimited_grids(source.name, text), True
    for grid in grids:
        rows = _rows(source, grid, headings, watched, lookalikes)
        if not (first := next(rows, None)):
            continue
        if found:
            cause = words(
                "a second sheet or table has these headings too: keep only one",
                "另一個工作表或表格也有相同的欄位，請只保留一個",
            )
            raise InputError(placed(first.place, cause))
        found = True
        yield first
        yield from rows
        if is_delimited:
            # The other grids are the same text, split at other delimiters.
            break
    if found:
        return
    if missing := headings.missing():
        english = "has no heading row with {missing}: check that it is the right file, or name its columns so"
        raise source.error(
            english, "找不到含有 {missing} 的標題列，請確認檔案是否正確，或修改欄位名稱", missing=missing
        )
    raise source.error(
        "has no rows under its headings: check that it is the right file, and for the right day",
        "的標題列之下沒有資料，請確認檔案與日期是否正確",
    )


def _rows(
    source: Source, grid: Grid, headings: Headings, watched: Collection[str], lookalikes: Sequence[Lookalike]
) -> Iterator[Row]:
    above: deque[Line] = deque(maxlen=_MOST_TITLES)
    for top in grid:
        if headings.are(top.cells):
            break
        above.append(top)
    else:
        return
    reading, is_sheet = ColumnReading(source.name, top, headings.locate(top, watched), lookalikes), source.is_workbook()
    reading.take_titles(above)
    # A sheet does not keep a row's last cells if they are blank.
    padding, has_rows = ["" if is_sheet else ABSENT] * len(top.cells), False
    for line in _body(grid, top, headings, reading):
        if not is_sheet:
            _check_cells(line, len(top.cells))
        has_rows = True
        yield Row(line.place, reading.cells(line.cells + padding), reading.titles)
    if has_rows:
        reading.give_notices()


def _check_cells(line: Line, width: int) -> None:
    if any(map(trimmed, line.cells[width:])):
        cause = words(
            "more cells than headings: quote any cell that holds a comma",
            "格數比標題多，含有逗號的內容請加上雙引號",
        )
        raise InputError(placed(line.place, cause))
    if any("\n" in cell.strip() and len(re.findall("[,;|\t]", cell)) > 2 for cell in line.cells):
        cause = words(
            "a cell has swallowed other rows: look for a stray quote",
            "有一格把後面幾列也包了進去，請檢查是否多了引號",
        )
        raise InputError(placed(line.place, cause))


def _body(grid: Grid, top: Line, headings: Headings, reading: ColumnReading) -> Iterator[Line]:
    """Yield the rows under the headings, and give `reading` the titles and notes among them."""
    # TPEx's daily file tags each row, and only BODY rows are stocks.
    tagged = folded(top.cells[0]) == "header"
    # Lone cells of prose are notes if no row follows them, and titles if headings do. Otherwise they are faulty rows.
    remarks: list[Line] = []
    for line in grid:
        cells = line.cells
        filled = [text for cell in cells[tagged and len(cells) > 1 :] if (text := trimmed(cell))]
        if not filled or (not filled[0][0].isdigit() and folded(filled[0]) in _TOTALS):
            continue
        if tagged and folded(cells[0]) in _OTHER_TAGS:
            reading.take_note(line)
        elif not filled[0][0].isdigit() and headings.are(cells):
            if list(map(folded, filter(trimmed, cells))) != list(map(folded, filter(trimmed, top.cells))):
                cause = words(
                    "these headings differ from those above: keep one table", "這一列的標題與上方不同，請只保留一個表格"
                )
                raise InputError(placed(line.place, cause))
            reading.take_titles(remarks)
            remarks.clear()
        elif re.fullmatch(r"[-=:+\s]+", "".join(filled)) or (_NOTE.match(filled[0]) and _is_note(filled, top)):
            reading.take_note(line)
        elif len(filled) == 1 and not _LIKE_A_ROW.match(filled[0]) and not isinstance(filled[0], Unread):
            remarks.append(line)
        else:
            yield from (*remarks, line)
            remarks.clear()
    for line in remarks:
        reading.take_note(line)


def _is_note(filled: list[str], top: Line) -> bool:
    """A full row is one only if it was put out of use with a #. Other marks may be the start of a name."""
    return len(filled) < min(3, len(top.cells)) or bool(re.match(r"(#|//)(?![A-Z]{1,5}[/!?])", filled[0]))
