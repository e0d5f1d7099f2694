"""Writing rows as a table, CSV, a workbook or JSON lines. In each, users' text stays text."""

import csv
import io
import json
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache
from itertools import chain, islice
from typing import BinaryIO, TextIO

from rich.cells import cell_len

from clickfill_protocol.terms.safe_text import safe, spreadsheet_safe
from clickfill_protocol.translation import Language, Phrase, translate


class Id(int):
    """An identifier, which is shown with no commas and never summed."""


class Numbers(tuple[int, ...]):
    """Several numbers in one cell: a list in JSON, and elsewhere text with spaces between."""

    def __str__(self) -> str:
        return " ".join(map(str, self))


class TimeOfDay(time):
    """A time that is shown to the millisecond."""

    def __str__(self) -> str:
        return self.isoformat("milliseconds")


Cell = str | int | Decimal | bool | date | TimeOfDay | Numbers | None
Rows = Iterable[Sequence[Cell]]
TPEX_IS_DAILY = Phrase("--format tpex is for one day's daily report")
# Excel's limit, less the heading.
_SHEET_ROWS = 1_048_575
# A table's widths are set by this many rows, so that a long one streams.
_MEASURED_ROWS = 2000
_WORKBOOK_FORMATS: dict[type, str] = {
    Decimal: "#,##0.00",
    date: "yyyy-mm-dd",
    datetime: "yyyy-mm-dd hh:mm:ss",
    TimeOfDay: "hh:mm:ss.000",
}
# Text that Excel would read from a CSV file as a number, and show without its first digits.
_LEADING_ZEROS = re.compile(r"0\d+")


class Format(StrEnum):
    """A report's output format."""

    table = "table"
    csv = "csv"
    xlsx = "xlsx"
    jsonl = "jsonl"
    # For the daily table only.
    tpex = "tpex"


@lru_cache(maxsize=4096)
def dollars(cents: int | None) -> Decimal | None:
    """Return an amount in cents as NT$, for a cell."""
    return None if cents is None else Decimal(f"{cents}e-2")


def columns_in(headings: Mapping[str, Phrase], language: Language, form: Format) -> list[str]:
    """Return the headings in a language. JSON lines are read by programs, so their keys are never translated."""
    return list(headings) if form is Format.jsonl else [translate(heading, language) for heading in headings.values()]


def rows_in(rows: Rows, language: Language, form: Format) -> Rows:
    """Return a table's rows with each `Phrase` translated. Programs read the other formats, which keep the codes."""
    if form is not Format.table or language == "en":
        return rows
    return ([translate(cell, language) if isinstance(cell, Phrase) else cell for cell in row] for row in rows)


def write_rows(columns: Sequence[str], rows: Rows, form: Format, out: BinaryIO) -> Phrase | None:
    """Write the rows. Return a warning for the user if Excel would change what was written."""
    if form is Format.csv:
        return _write_csv(columns, rows, out)
    if form is Format.xlsx:
        _write_workbook(columns, rows, out)
        return None
    with _as_text(out, "utf-8") as text:
        if form is Format.jsonl:
            text.writelines(json_line(dict(zip(columns, row, strict=True))) for row in rows)
        else:
            text.writelines(_table(columns, iter(rows)))
    return None


def _write_csv(columns: Sequence[str], rows: Rows, out: BinaryIO) -> Phrase | None:
    with_zeros = None

    # The same few codes and words fill most cells.
    @lru_cache(maxsize=4096)
    def escaped(cell: str) -> str:
        nonlocal with_zeros
        if not with_zeros and _LEADING_ZEROS.fullmatch(cell):
            with_zeros = cell
        return spreadsheet_safe(cell)

    # The byte order mark is what makes Excel read a CSV as UTF-8.
    with _as_text(out, "utf-8-sig") as text:
        cells = ([escaped(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
        csv.writer(text).writerows(chain([columns], cells))
    if not with_zeros:
        return None
    return Phrase("Excel drops the leading zeros of {value} in a CSV file: for Excel, use xlsx", value=with_zeros)


def json_line(fields: object) -> str:
    """Return one line of JSON. Chinese is not escaped, unless the line holds something a terminal might act on."""
    line = json.dumps(fields, ensure_ascii=False, default=str)
    return (line if safe(line) == line else json.dumps(fields, default=str)) + "\n"


@contextmanager
def _as_text(out: BinaryIO, encoding: str) -> Iterator[TextIO]:
    text = io.TextIOWrapper(out, encoding=encoding, newline="")
    try:
        yield text
    finally:
        text.detach()


def _table(columns: Sequence[str], rows: Iterator[Sequence[Cell]]) -> Iterator[str]:
    first = list(islice(rows, _MEASURED_ROWS))
    widths = [max(cell_len(_shown(row[n])) for row in (columns, *first)) for n in range(len(columns))]
    right = [any(type(row[n]) in (int, Decimal) for row in first) for n in range(len(columns))]
    for row in chain([columns], first, rows):
        cells = []
        for cell, width, is_number in zip(row, widths, right, strict=True):
            text = _shown(cell)
            gap = " " * (width - cell_len(text))
            cells.append(gap + text if is_number else text + gap)
        yield "  ".join(cells).rstrip() + "\n"


def _shown(cell: Cell) -> str:
    if cell is None or isinstance(cell, bool):
        return "yes" if cell else ""
    return f"{cell:,}" if type(cell) in (int, Decimal) else safe(str(cell))


def _write_workbook(columns: Sequence[str], rows: Rows, out: BinaryIO) -> None:
    # Slow to import, and needed only here.
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    rows = iter(rows)
    first = list(islice(rows, 200))
    while first or not book.worksheets:
        sheet = book.create_sheet()
        sheet.freeze_panes = "A2"
        for n in range(len(columns)):
            widest = max(cell_len(_shown(row[n])) for row in (columns, *first))
            sheet.column_dimensions[get_column_letter(n + 1)].width = min(60, widest + 4)
        for row in chain([columns], first, islice(rows, _SHEET_ROWS - len(first))):
            cells = []
            for value in row:
                cell = WriteOnlyCell(sheet)
                if isinstance(value, str | Id | Numbers):
                    cell.value = safe(str(value))
                    cell.data_type = "s"
                else:
                    cell.value = value
                if shown_as := _WORKBOOK_FORMATS.get(type(value)):
                    cell.number_format = shown_as
                cells.append(cell)
            sheet.append(cells)
        first = list(islice(rows, 200))
    # Save to a file first: openpyxl does not fail cleanly if a pipe closes while it writes.
    with tempfile.TemporaryFile() as whole:
        book.save(whole)
        whole.seek(0)
        shutil.copyfileobj(whole, out)
