"""A file as numbered rows of text cells: each way in which it might be read, most likely first."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from clickfill_server.errors import InputError, Words, placed, words


class Unread(str):
    """A cell that has no text to give. It is a fault only in a column that is used."""

    cause: Words


class _Absent(str):
    pass


class Line(NamedTuple):
    place: Words
    cells: list[str]


Grid = Iterator[Line]
# Where a row stops short, or a record lacks a key. It reads as blank.
ABSENT = _Absent()


def unread(cause: Words) -> Unread:
    cell = Unread("?")
    cell.cause = cause
    return cell


def row_place(table: str, number: int) -> Words:
    return words("{table}, row {n}", "{table} 第 {n} 列", table=table, n=number)


def delimited_grids(name: str, text: str) -> Iterator[Grid]:
    def grid(delimiter: str) -> Grid:
        # A StringIO would copy the text, at four bytes a character.
        lines = (match[0] for match in re.finditer(r".*\n|.+", text))
        reader, ended = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
        try:
            for cells in reader:
                yield Line(row_place(name, ended + 1), cells)
                ended = reader.line_num
        except csv.Error:
            cause = words("a cell never ends: look for a stray quote", "有一格沒有結束，請檢查是否多了引號")
            raise InputError(placed(row_place(name, ended + 1), cause)) from None

    return map(grid, ",\t;|，")


def trimmed(cell: str) -> str:
    if cell is ABSENT or isinstance(cell, Unread):
        return cell
    cell = cell.replace("\u200b", "").replace("\ufeff", "").replace("\xa0", " ").strip()
    # Spreadsheet exports write ="0050" to keep a code as text.
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell
