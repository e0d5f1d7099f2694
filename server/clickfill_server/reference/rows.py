"""Rows with named columns, from a JSON array, delimited text or a workbook."""

import json
import re
import unicodedata
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from clickfill_server.errors import InputError
from clickfill_server.reference.grids import Grid, delimited_grids, workbook_grids
from clickfill_server.reference.source import Source

T = TypeVar("T")
# Our name for a column, and the headings that it goes by; the first is the one that errors suggest.
Columns = Mapping[str, Sequence[str]]

_TOTALS = ("合計", "總計", "小計", "total", "totals", "subtotal", "grandtotal")
_OTHER_TAGS = ("title", "datadate", "align", "gloss")


@dataclass(frozen=True)
class Row:
    place: str
    # By our name: the file's own heading, and the cell.
    cells: Mapping[str, tuple[str, str]]

    def text(self, column: str) -> str:
        return self.cells[column][1] if column in self.cells else ""

    def read(self, column: str, parse: Callable[[str], T]) -> T:
        try:
            return parse(self.text(column))
        except ValueError as error:
            raise self.error(column, str(error)) from None

    def error(self, column: str, cause: str) -> InputError:
        heading = self.cells[column][0] if column in self.cells else column
        return InputError(f"{self.place}, column {heading}: {cause}")


def read_rows(source: Source, columns: Columns, required: Sequence[str]) -> list[Row]:
    """Titles, blank rows, repeated headings and totals are left out; every other row is returned."""
    names = {_fold(heading): name for name, headings in columns.items() for heading in headings}
    rows, nearest = [], set[str | None]()

    def is_heading(cells: list[str]) -> bool:
        nonlocal nearest
        found = {names.get(_fold(cell)) for cell in cells} & set(required)
        nearest = max(nearest, found, key=len)
        return len(found) == len(required)

    def missing(found: Container[str | None]) -> str:
        return ", ".join(" or ".join(columns[name][:2]) for name in required if name not in found)

    for place, pairs in _records(source, is_heading):
        cells: dict[str, tuple[str, str]] = {}
        for heading, cell in pairs:
            if name := names.get(_fold(heading)):
                if name in cells:
                    raise InputError(f"{place}: {cells[name][0]} and {heading} are the same column: remove one")
                cells[name] = (heading.strip(), _trim(cell))
        if not set(required) <= cells.keys():
            raise InputError(f"{place}: it needs {missing(cells)}")
        rows.append(Row(place, cells))
    if not rows:
        cause = f"no heading row with {missing(nearest)}" if missing(nearest) else "no rows under its headings"
        raise InputError(f"{source.name} has {cause}")
    return rows


_Record = tuple[str, list[tuple[str, str]]]


def _records(source: Source, is_heading: Callable[[list[str]], bool]) -> list[_Record]:
    if source.is_workbook():
        tables = [table for grid in workbook_grids(source) if (table := list(_under_heading(grid, is_heading)))]
        if len(tables) > 1:
            raise InputError(f"{tables[1][0][0]}: a second sheet has such a table too: keep only one")
        return tables[0] if tables else []
    text = source.text()
    if re.match(r"\s*(\[\s*[{\]\[]|\{)", text):
        return list(_json_records(source.name, text))
    return next(
        filter(None, (list(_under_heading(grid, is_heading)) for grid in delimited_grids(source.name, text))), []
    )


def _json_records(name: str, text: str) -> Iterator[_Record]:
    try:
        # Numbers stay text, so that no price passes through a float.
        records = json.loads(text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{name}: the JSON is nested too deeply to be a table") from None
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError(f"{name}: expected a JSON array with an object for each row")
    for number, record in enumerate(records, 1):
        yield f"{name}, record {number}", [(key, "" if v is None else str(v)) for key, v in record.items()]


def _under_heading(grid: Grid, is_heading: Callable[[list[str]], bool]) -> Iterator[_Record]:
    headings = next((cells for _, cells in grid if is_heading(cells)), None)
    if headings is None:
        return
    # TPEx's daily file tags each row, and only BODY rows are stocks.
    tagged = _fold(headings[0]) == "header"
    for place, cells in grid:
        filled = [cell for cell in cells[tagged:] if _trim(cell)]
        if (
            not filled
            or is_heading(cells)
            or _fold(filled[0]) in _TOTALS
            or (tagged and _fold(cells[0]) in _OTHER_TAGS)
        ):
            continue
        if any(_trim(cell) for cell in cells[len(headings) :]):
            raise InputError(f"{place}: more cells than headings: quote any cell that holds a comma")
        if any(cell.strip().count("\n") and cell.count(",") > 2 for cell in cells):
            raise InputError(f"{place}: a cell has swallowed other rows: look above for a stray quote")
        yield place, list(zip(headings, cells + [""] * len(headings), strict=False))


def _fold(heading: str) -> str:
    return re.sub(r"[\s_\-:\u200b\ufeff]", "", unicodedata.normalize("NFKC", heading)).casefold()


def _trim(cell: str) -> str:
    cell = cell.replace("\u200b", "").replace("\xa0", " ").strip()
    # Spreadsheet exports write ="0050" to keep a code as text.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
