"""Rows with named columns, from a JSON array or from delimited text."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from clickfill_server.errors import InputError
from clickfill_server.reference.text import read_text

T = TypeVar("T")
# Our name for a column, and the headings that it goes by; the first is the one that errors suggest.
Columns = Mapping[str, Sequence[str]]

_TOTALS = ("合計", "總計", "total", "totals", "grandtotal")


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


def read_rows(path: Path, columns: Columns, required: Sequence[str]) -> list[Row]:
    """Titles, blank rows, repeated headings and totals are left out; every other row is returned."""
    text = read_text(path)
    names = {_fold(heading): name for name, headings in columns.items() for heading in headings}
    wanted = " and ".join(" or ".join(columns[name][:2]) for name in required)
    read = _json_records if text.lstrip().startswith(("[", "{")) else _delimited_records
    rows = []
    for place, pairs in read(path, text, lambda cells: set(required) <= {names.get(_fold(c)) for c in cells}):
        cells: dict[str, tuple[str, str]] = {}
        for heading, cell in pairs:
            if name := names.get(_fold(heading)):
                if name in cells:
                    raise InputError(f"{place}: {cells[name][0]} and {heading} are the same column: remove one")
                cells[name] = (heading.strip(), _trim(cell))
        if not set(required) <= cells.keys():
            raise InputError(f"{place}: it needs {wanted}")
        rows.append(Row(place, cells))
    if not rows:
        raise InputError(f"{path} has no rows under a heading row with {wanted}")
    return rows


_Records = Iterator[tuple[str, list[tuple[str, str]]]]


def _json_records(path: Path, text: str, _is_heading: Callable[[list[str]], bool]) -> _Records:
    try:
        # Numbers stay text, so that no price passes through a float.
        records = json.loads(text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply to be a table") from None
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError(f"{path}: expected a JSON array with an object for each row")
    for number, record in enumerate(records, 1):
        yield f"{path}, record {number}", [(key, "" if v is None else str(v)) for key, v in record.items()]


def _delimited_records(path: Path, text: str, is_heading: Callable[[list[str]], bool]) -> _Records:
    for delimiter in ",\t;|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            headings = next(filter(is_heading, reader), None)
            if headings is None:
                continue
            # TPEx's daily file tags each row, and only BODY rows are stocks.
            tagged = headings[0].strip() == "HEADER"
            for cells in reader:
                filled = [cell for cell in cells[tagged:] if cell.strip()]
                if not filled or is_heading(cells) or _fold(filled[0]) in _TOTALS:
                    continue
                if tagged and cells[0].strip() != "BODY":
                    continue
                place = f"{path}, row {reader.line_num}"
                if any(cell.strip() for cell in cells[len(headings) :]):
                    raise InputError(f"{place}: more cells than headings: quote any that hold {delimiter!r}")
                if any("\n" in cell.strip() for cell in cells):
                    raise InputError(f"{place}: a cell runs over several lines: look above for a stray quote")
                yield place, list(zip(headings, cells + [""] * len(headings), strict=False))
        except csv.Error as error:
            raise InputError(f"{path}, row {reader.line_num}: not valid CSV ({error})") from None
        return


def _fold(heading: str) -> str:
    return re.sub(r"[\s_\-:\u200b\ufeff]", "", unicodedata.normalize("NFKC", heading)).casefold()


def _trim(cell: str) -> str:
    cell = cell.replace("\u200b", "").replace("\xa0", " ").strip()
    # Spreadsheet exports write ="0050" to keep a code as text.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
