"""An xlsx workbook's sheets, as grids."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from clickfill_server.errors import InputError, words
from clickfill_server.reference.formats.grids import Grid, Line, row_place, unread
from clickfill_server.reference.formats.source import Source

_MAX_ROWS, _MAX_COLUMNS = 100_000, 200
# A real workbook unpacks to about ten times its size.
_MAX_SWELLING = 100
_Cells = Iterator[tuple[int, tuple[Any, ...]]]


def workbook_grids(source: Source) -> list[Grid]:
    """One for each sheet."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            return [iter(lines) for lines in _sheets(source)]
    except InputError:
        raise
    # A damaged workbook can fail anywhere in the library, in any way.
    except Exception:
        raise source.error(
            "cannot be read as a workbook: if it is an archive, unpack it; otherwise save it again, as xlsx or CSV",
            "無法當作活頁簿讀取；若是壓縮檔請先解壓縮，否則請另存為 xlsx 或 CSV",
        ) from None


def _sheets(source: Source) -> Iterator[list[Line]]:
    too_large = source.error(
        "holds far more than any table needs: save the table as CSV", "的內容遠超過一般表格，請把表格另存為 CSV"
    )
    with zipfile.ZipFile(io.BytesIO(source.raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MAX_SWELLING * len(source.raw):
            raise too_large
        xml = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
    formulas = _formulas(source) if any(re.search(rb"<(\w+:)?f[ >/]", part) for part in xml) else set()
    # Some scripts store 0 for every formula, and ask for them all to be worked out on opening.
    placeholders = (None, 0) if any(re.search(rb'fullCalcOnLoad="(1|true)"', part) for part in xml) else (None,)
    for title, rows in _read(source, data_only=True):
        sheet, lines = words("{file}, sheet {title}", "{file} 工作表「{title}」", file=source.name, title=title), []
        for number, row in rows:
            cells = [
                _unworked(cell.coordinate)
                if (title, number, column) in formulas and cell.value in placeholders and cell.data_type != "str"
                else _text(cell)
                for column, cell in enumerate(row)
            ]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                lines.append(Line(row_place(sheet, number), cells))
            if len(lines) > _MAX_ROWS:
                raise too_large
        yield lines


def _read(source: Source, *, data_only: bool) -> Iterator[tuple[str, _Cells]]:
    from openpyxl import load_workbook  # Slow to import, and seldom needed.

    for sheet in load_workbook(io.BytesIO(source.raw), read_only=True, data_only=data_only).worksheets:
        # The size that a sheet states for itself can be wrong, which would drop rows.
        sheet.reset_dimensions()
        # Excel often leaves a formatted, empty cell far below the table, so an empty row must cost nothing.
        rows = filter(itemgetter(1), enumerate(sheet.iter_rows(), 1))
        yield sheet.title, ((number, row[:_MAX_COLUMNS]) for number, row in rows)


def _formulas(source: Source) -> set[tuple[str, int, int]]:
    return {
        (title, number, column)
        for title, rows in _read(source, data_only=False)
        for number, row in rows
        for column, cell in enumerate(row)
        if cell.data_type == "f"
    }


def _unworked(name: str) -> str:
    english = "cell {cell} is a formula with no stored value: open the workbook in Excel and save it, or type the value"
    return unread(
        words(english, "儲存格 {cell} 是公式，但沒有存下計算結果，請用 Excel 開啟後重新存檔，或直接輸入數值", cell=name)
    )


def _text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e":
        english, chinese = "cell {cell} shows {error}: mend its formula", "儲存格 {cell} 顯示 {error}，請修正公式"
        return unread(words(english, chinese, cell=cell.coordinate, error=value))
    if isinstance(value, float):
        # Excel keeps 15 digits; what lies beyond them is binary noise, not part of the price.
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return "" if value is None else str(value)
