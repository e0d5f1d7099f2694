"""Reading rows with named columns from JSON, delimited text or a workbook.

This finds the row of headings, matches them to the wanted columns, and skips titles, totals and notes.
"""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple, TypeVar

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase, joined, labelled
from clickfill_server.reference.formats.column_reader import ColumnReader, FileColumn, Lookalike, power_of
from clickfill_server.reference.formats.grids import (
    ABSENT,
    Grid,
    GridLine,
    UnreadableCell,
    delimited_grids,
    trimmed,
    workbook_grids,
)
from clickfill_server.reference.formats.json_tables import is_json, json_grids
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.formats.values import folded, nearest, read_day

# Our name for a column, and the headings that it goes by; the first two are those that errors suggest.
Columns = Mapping[str, Sequence[str]]

# TPEx's month of one stock has these twice: for the click system, and then for negotiated trades.
_TWO_GROUPS = 2 * ["成交股數", "成交金額", "成交最高", "成交最低", "成交均價", "筆數"]

T = TypeVar("T")

_TOTALS = ("合計", "總計", "小計", "總和", "total", "totals", "subtotal", "grandtotal", "sum")
_OTHER_TAGS = ("title", "datadate", "align", "gloss")
_NOTE = re.compile(r"[#※*]|//|[(\[【]?(註|備註|附註|說明|資料來源|(?:notes?|remarks?|source)\b)", re.IGNORECASE)
# Every table's rows have a code or a date in them, which a remark seldom starts with.
_LIKE_A_ROW = re.compile(r"\W*[A-Z]{0,2}\d{3}|\S*[,;|\t]\S*[,;|\t]", re.IGNORECASE)
_DATED = re.compile(r"(?:date|日期)\W*(?:民國)?(\d{7,8}|\d{3,4}\D\d\d?\D\d\d?)", re.IGNORECASE)
_MOST_TITLES = 50


class SecondChoice(str):
    """A heading that is read only where the table has no other for the same column."""


class Headings:
    """A matcher of a file's headings to the wanted columns."""

    def __init__(self, columns: Columns, required: Sequence[str]) -> None:
        self._columns, self._required = columns, required
        self._names = {folded(heading): name for name, headings in columns.items() for heading in headings}
        self._second_choices = {folded(x) for each in columns.values() for x in each if isinstance(x, SecondChoice)}
        # The required columns of the row that had most of them. An error names the rest.
        self._best: set[str | None] = set()

    def match(self, cells: list[str]) -> bool:
        """Return whether these cells include every required heading."""
        found = {self._name(cell) for cell in cells} & set(self._required)
        self._best = max(self._best, found, key=len)
        return len(found) == len(self._required)

    def missing(self) -> Phrase:
        """Return the required headings that the closest row so far lacked."""
        absent = (self._columns[name][:2] for name in self._required if name not in self._best)
        return joined([joined(names, Phrase(" or ")) for names in absent])

    def locate(self, line: GridLine, watched: Collection[str]) -> dict[str, FileColumn]:
        """Return the wanted columns in a row of headings. Refuse a repeated one, or a misspelt `watched` one."""
        found: dict[str, FileColumn] = {}
        plain = [_split(cell)[0] for cell in line.cells]
        read = 1 + len(_TWO_GROUPS) // 2 if plain[1 : 1 + len(_TWO_GROUPS)] == _TWO_GROUPS else len(plain)
        for position in sorted(range(read), key=lambda position: plain[position] in self._second_choices):
            if not (name := self._name(cell := line.cells[position])):
                continue
            if name not in found:
                found[name] = FileColumn(position, " ".join(cell.split()), _split(cell)[1])
            elif plain[position] not in self._second_choices:
                cause = Phrase("{one} and {other} are the same column: remove one", one=found[name].heading, other=cell)
                raise InputError(labelled(line.place, cause))
        absent = (heading for name in watched if name not in found for heading in self._columns[name])
        unused = [heading for heading in absent if not isinstance(heading, SecondChoice)]
        for cell in line.cells:
            if not self._name(cell) and (meant := nearest(_split(cell)[0], unused, cutoff=0.8)):
                cause = Phrase(
                    "the heading {cell} is not known: name it {meant} if it is that, or else remove the column",
                    cell=cell,
                    meant=meant,
                )
                raise InputError(labelled(line.place, cause))
        return found

    def _name(self, cell: str) -> str | None:
        heading, unit = _split(cell)
        name = self._names.get(heading)
        return name if name and (not unit or power_of(unit, name) is not None) else None


@lru_cache(maxsize=1024)
def _split(cell: str) -> tuple[str, str]:
    """Return a heading, and the unit in brackets after it."""
    heading = folded(cell[:100]).strip("#*'")
    match = re.fullmatch(r"(.+)[(\[](.*)[)\]]", heading)
    return (match[1], match[2]) if match else (heading, "")


@dataclass(frozen=True)
class FileRow:
    """A row of a user's table. Its errors name the file, row and column."""

    place: str
    # By our name: the file's own heading, and the cell.
    cells: Mapping[str, tuple[str, str]]
    # The lines above its headings, the nearest last.
    titles: tuple[str, ...] = ()

    def text(self, column: str) -> str:
        cell = self.cells[column][1] if column in self.cells else ""
        if isinstance(cell, UnreadableCell):
            raise self.error(column, cell.cause)
        return cell

    def read(self, column: str, parse: Callable[[str], T]) -> T:
        """Return a parsed cell, turning the parser's ValueError into an `InputError`."""
        try:
            return parse(self.text(column))
        except ValueError as error:
            raise self.error(column, error) from None

    def need(self, *columns: str) -> None:
        """Refuse a row that ends before these columns. Use it where a blank cell has a meaning."""
        for column in columns:
            if self.cells[column][1] is ABSENT:
                raise self.error(
                    column, Phrase("the row has no such cell: complete it, or fetch the file again if it was cut short")
                )

    def error(self, column: str, cause: object) -> InputError:
        heading = self.cells[column][0] if column in self.cells else column
        return InputError(labelled(Phrase("{row}, column {name}", row=self.place, name=heading), cause))


class FileTable(NamedTuple):
    """A table's rows and date."""

    rows: list[FileRow]
    # As a title above the headings gives it.
    dated: date | None


def read_rows(
    source: Source,
    columns: Columns,
    required: Sequence[str],
    watched: Collection[str] = (),
    lookalikes: Sequence[Lookalike] = (),
) -> list[FileRow]:
    return list(stream_rows(source, columns, required, watched, lookalikes))


def read_table(source: Source, columns: Columns, required: Sequence[str], lookalikes: Sequence[Lookalike]) -> FileTable:
    """Return the rows, with the date that a title above them gives."""
    rows, dated = read_rows(source, columns, required, lookalikes=lookalikes), None
    for title in rows[0].titles:
        with suppress(ValueError):
            if match := _DATED.search(title):
                dated = read_day(match[1])
    return FileTable(rows, dated)


def stream_rows(
    source: Source,
    columns: Columns,
    required: Sequence[str],
    watched: Collection[str] = (),
    lookalikes: Sequence[Lookalike] = (),
) -> Iterator[FileRow]:
    """Yield every row but titles, blank rows, repeated headings, totals and notes. There is at least one.

    A `watched` column is optional, but so important that a misspelt heading is an error. An unread column
    among the `lookalikes`, and a unit that was not applied, are named in a notice.
    """
    headings, found, is_delimited = Headings(columns, required), False, False
    grids: Iterable[Grid]
    if source.is_workbook():
        grids = workbook_grids(source)
    elif is_json(text := source.text()):
        grids = json_grids(source.name, text)
    elif re.match(r"\s*<[!?a-z]", text, re.IGNORECASE):
        cause = Phrase(
            "{file} is a web page, not a table: "
            "download the CSV or JSON that it offers, or open it and save it as xlsx",
            file=source.name,
        )
        raise InputError(cause)
    else:
        grids, is_delimited = delimited_grids(source.name, text), True
    for grid in grids:
        rows = _rows(source, grid, headings, watched, lookalikes)
        if not (first := next(rows, None)):
            continue
        if found:
            cause = Phrase("a second sheet or table has these headings too: keep only one")
            raise InputError(labelled(first.place, cause))
        found = True
        yield first
        yield from rows
        if is_delimited:
            # The other grids are the same text, split at other delimiters.
            break
    if found:
        return
    if missing := headings.missing():
        cause = Phrase(
            "{file} has no heading row with {missing}: check that it is the right file, or name its columns so",
            file=source.name,
            missing=missing,
        )
        raise InputError(cause)
    cause = Phrase(
        "{file} has no rows under its headings: check that it is the right file, and for the right day",
        file=source.name,
    )
    raise InputError(cause)


def _rows(
    source: Source, grid: Grid, headings: Headings, watched: Collection[str], lookalikes: Sequence[Lookalike]
) -> Iterator[FileRow]:
    above: deque[GridLine] = deque(maxlen=_MOST_TITLES)
    for top in grid:
        if headings.match(top.cells):
            break
        above.append(top)
    else:
        return
    reader, is_sheet = ColumnReader(source.name, top, headings.locate(top, watched), lookalikes), source.is_workbook()
    reader.take_titles(above)
    # A sheet does not keep a row's last cells if they are blank.
    padding, has_rows = ["" if is_sheet else ABSENT] * len(top.cells), False
    for line in _body(grid, top, headings, reader):
        if not is_sheet:
            _check_cells(line, len(top.cells))
        has_rows = True
        yield FileRow(line.place, reader.cells(line.cells + padding), reader.titles)
    if has_rows:
        reader.give_notices()


def _check_cells(line: GridLine, width: int) -> None:
    if any(map(trimmed, line.cells[width:])):
        cause = Phrase("more cells than headings: quote any cell that holds a comma")
        raise InputError(labelled(line.place, cause))
    if any("\n" in cell.strip() and len(re.findall("[,;|\t]", cell)) > 2 for cell in line.cells):
        cause = Phrase("a cell has swallowed other rows: look for a stray quote")
        raise InputError(labelled(line.place, cause))


def _body(grid: Grid, top: GridLine, headings: Headings, reader: ColumnReader) -> Iterator[GridLine]:
    """Yield the rows under the headings, and give `reader` the titles and notes among them."""
    # TPEx's daily file tags each row, and only BODY rows are stocks.
    tagged = folded(top.cells[0]) == "header"
    # Lone cells of prose are notes if no row follows them, and titles if headings do. Otherwise they are faulty rows.
    remarks: list[GridLine] = []
    for line in grid:
        cells = line.cells
        filled = [text for cell in cells[tagged and len(cells) > 1 :] if (text := trimmed(cell))]
        if not filled or (not filled[0][0].isdigit() and folded(filled[0]) in _TOTALS):
            continue
        if tagged and folded(cells[0]) in _OTHER_TAGS:
            reader.take_note(line)
        elif not filled[0][0].isdigit() and headings.match(cells):
            if list(map(folded, filter(trimmed, cells))) != list(map(folded, filter(trimmed, top.cells))):
                cause = Phrase("these headings differ from those above: keep one table")
                raise InputError(labelled(line.place, cause))
            reader.take_titles(remarks)
            remarks.clear()
        elif re.fullmatch(r"[-=:+\s]+", "".join(filled)) or (_NOTE.match(filled[0]) and _is_note(filled, top)):
            reader.take_note(line)
        elif len(filled) == 1 and not _LIKE_A_ROW.match(filled[0]) and not isinstance(filled[0], UnreadableCell):
            remarks.append(line)
        else:
            yield from (*remarks, line)
            remarks.clear()
    for line in remarks:
        reader.take_note(line)


def _is_note(filled: list[str], top: GridLine) -> bool:
    """Return whether a row that starts like a note is one.

    A full row needs # or //, as other marks may start a name.
    """
    return len(filled) < min(3, len(top.cells)) or bool(re.match(r"(#|//)(?![A-Z]{1,5}[/!?])", filled[0]))
