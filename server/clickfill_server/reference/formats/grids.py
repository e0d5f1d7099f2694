"""Splitting delimited text and xlsx workbooks into grids: numbered rows of text cells."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from operator import itemgetter
from typing import Any, NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase, labelled
from clickfill_server.reference.formats.source import Source

_MAX_ROWS, _MAX_COLUMNS = 100_000, 200
# A real workbook unpacks to about ten times its size.
_MAX_EXPANSION = 100
_Cells = Iterator[tuple[int, tuple[Any, ...]]]


class UnreadableCell(str):
    """A cell whose value cannot be read, such as a broken formula. It is an error only in a column that is used."""

    cause: Phrase


class _Absent(str):
    """The type of `ABSENT`, which keeps it apart from an ordinary empty string."""


class GridLine(NamedTuple):
    """A row's cells, and its place in the file for messages."""

    place: Phrase
    cells: list[str]


Grid = Iterator[GridLine]
# Where a row stops short, or a record lacks a key. It reads as blank.
ABSENT = _Absent()


def unreadable(cause: Phrase) -> UnreadableCell:
    """Return an unreadable cell, with the cause to report if it is used."""
    cell = UnreadableCell("?")
    cell.cause = cause
    return cell


def row_place(table: str, number: int) -> Phrase:
    return Phrase("{table}, row {n}", table=table, n=number)


def delimited_grids(name: str, text: str) -> Iterator[Grid]:
    """Return the text split at each possible delimiter, the most likely first."""

    def grid(delimiter: str) -> Grid:
        # A StringIO would copy the text, at four bytes a character.
        lines = (match[0] for match in re.finditer(r".*\n|.+", text))
        reader, ended = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
        try:
            for cells in reader:
                yield GridLine(row_place(name, ended + 1), cells)
                ended = reader.line_num
        except csv.Error:
            cause = Phrase("a cell never ends: look for a stray quote")
            raise InputError(labelled(row_place(name, ended + 1), cause)) from None

    return map(grid, ",\t;|，")


def trimmed(cell: str) -> str:
    """Return a cell without invisible characters and surrounding spaces."""
    if cell is ABSENT or isinstance(cell, UnreadableCell):
        return cell
    cell = cell.replace("\u200b", "").replace("\ufeff", "").replace("\xa0", " ").strip()
    # Spreadsheet exports write ="0050" to keep a code as text.
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell


def workbook_grids(source: Source) -> list[Grid]:
    """Return a grid for each sheet."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            return [iter(lines) for lines in _sheets(source)]
    except InputError:
        raise
    # A damaged workbook can fail anywhere in the library, in any way.
    except Exception:
        cause = Phrase(
            "{file} cannot be read as a workbook: "
            "if it is an archive, unpack it; otherwise save it again, as xlsx or CSV",
            file=source.name,
        )
        raise InputError(cause) from None


def _sheets(source: Source) -> Iterator[list[GridLine]]:
    too_large = InputError(
        Phrase("{file} holds far more than any table needs: save the table as CSV", file=source.name)
    )
    with zipfile.ZipFile(io.BytesIO(source.raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MAX_EXPANSION * len(source.raw):
            raise too_large
        xml = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
    formulas = _formulas(source) if any(re.search(rb"<(\w+:)?f[ >/]", part) for part in xml) else set()
    # Some scripts store 0 for every formula, and ask for them all to be worked out on opening.
    placeholders = (None, 0) if any(re.search(rb'fullCalcOnLoad="(1|true)"', part) for part in xml) else (None,)
    for title, rows in _read(source, data_only=True):
        sheet, lines = Phrase("{file}, sheet {title}", file=source.name, title=title), []
        for number, row in rows:
            cells = [
                _uncalculated(cell.coordinate)
                if (title, number, column) in formulas and cell.value in placeholders and cell.data_type != "str"
                else _text(cell)
                for column, cell in enumerate(row)
            ]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                lines.append(GridLine(row_place(sheet, number), cells))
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


def _uncalculated(name: str) -> str:
    return unreadable(
        Phrase(
            "cell {cell} is a formula with no stored value: open the workbook in Excel and save it, or type the value",
            cell=name,
        )
    )


def _text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e":
        return unreadable(Phrase("cell {cell} shows {error}: mend its formula", cell=cell.coordinate, error=value))
    if isinstance(value, float):
        # Excel keeps 15 digits; what lies beyond them is binary noise, not part of the price.
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return "" if value is None else str(value)
