"""A file as numbered rows of text cells: each way in which it might be read, most likely first."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from operator import itemgetter

from clickfill_server.errors import InputError
from clickfill_server.reference.source import Source

Grid = Iterator[tuple[str, list[str]]]
_MAX_ROWS, _MAX_COLUMNS = 100_000, 200
# A real workbook unpacks to about ten times its size.
_MAX_SWELLING = 100


def delimited_grids(name: str, text: str) -> Iterator[Grid]:
    def grid(delimiter: str) -> Grid:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                yield f"{name}, row {reader.line_num}", cells
        except csv.Error as error:
            raise InputError(f"{name}, row {reader.line_num}: not valid CSV ({error})") from None

    return map(grid, ",\t;|")


def workbook_grids(source: Source) -> list[Grid]:
    """One for each sheet."""
    from openpyxl import load_workbook  # Slow to import, and seldom needed.

    try:
        with zipfile.ZipFile(io.BytesIO(source.raw)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MAX_SWELLING * len(source.raw):
                raise ValueError("it unpacks to far more than any table needs")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            sheets = load_workbook(io.BytesIO(source.raw), read_only=True, data_only=True).worksheets
            grids = []
            for sheet in sheets:
                # The size that a sheet states for itself can be wrong, which would drop rows.
                sheet.reset_dimensions()
                rows = []
                # Excel often leaves a formatted, empty cell far below the table, so an empty row must cost nothing.
                for number, row in filter(itemgetter(1), enumerate(sheet.iter_rows(values_only=True), 1)):
                    cells = [_cell_text(value) for value in row[:_MAX_COLUMNS]]
                    while cells and not cells[-1]:
                        cells.pop()
                    if cells:
                        rows.append((f"{source.name}, sheet {sheet.title}, row {number}", cells))
                    if len(rows) > _MAX_ROWS:
                        raise ValueError(f"sheet {sheet.title} has over {_MAX_ROWS:,} rows")
                grids.append(iter(rows))
    # A damaged workbook can fail anywhere in the library, in any way.
    except Exception as error:
        raise InputError(f"{source.name} cannot be read as a workbook ({error}): save it as CSV") from None
    return list(grids)


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # Excel keeps 15 digits; what lies beyond them is binary noise, not part of the price.
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return "" if value is None else str(value)
