"""Which of a table's headings are the columns that we want."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from clickfill_server.errors import InputError, Words, joined, placed, words
from clickfill_server.reference.formats.grids import Line
from clickfill_server.reference.formats.values import folded, nearest

# Our name for a column, and the headings that it goes by; the first two are those that errors suggest.
Columns = Mapping[str, Sequence[str]]

_PLAIN_UNITS = (
    "",
    "股",
    "元",
    "新台幣",
    "新臺幣",
    "元/股",
    "單位",
    "台兩",
    "shares",
    "share",
    "units",
    "ntd",
    "nt$",
    "twd",
)
_THOUSANDS = ("張", "千股", "仟股", "lots", "1000shares", "1,000shares")


class Column(NamedTuple):
    position: int
    heading: str
    in_thousands: bool


class Headings:
    def __init__(self, columns: Columns, required: Sequence[str]) -> None:
        self._columns, self._required = columns, required
        self._names = {folded(heading): name for name, headings in columns.items() for heading in headings}
        # The most that any row has had, which is what to complain of.
        self._best: set[str | None] = set()

    def are(self, cells: list[str]) -> bool:
        found = {self._name(cell) for cell in cells} & set(self._required)
        self._best = max(self._best, found, key=len)
        return len(found) == len(self._required)

    def missing(self) -> Words:
        absent = (self._columns[name][:2] for name in self._required if name not in self._best)
        return joined([joined(list(names), " or ", " 或 ") for names in absent])

    def locate(self, line: Line, watched: Collection[str]) -> dict[str, Column]:
        found: dict[str, Column] = {}
        for position, cell in enumerate(line.cells):
            if name := self._name(cell):
                if name in found:
                    english, chinese = (
                        "{one} and {other} are the same column: remove one",
                        "{one} 與 {other} 是同一個欄位，請刪除一個",
                    )
                    raise InputError(placed(line.place, words(english, chinese, one=found[name].heading, other=cell)))
                found[name] = Column(position, " ".join(cell.split()), _split(cell)[1] in _THOUSANDS)
        unused = [heading for name in watched if name not in found for heading in self._columns[name]]
        for cell in line.cells:
            if not self._name(cell) and (meant := nearest(_split(cell)[0], unused, cutoff=0.8)):
                english = "the heading {cell} is not known: name it {meant} if it is that, or else remove the column"
                chinese = "不認得欄位名稱 {cell}；若是 {meant} 請改名，否則請刪除這一欄"
                raise InputError(placed(line.place, words(english, chinese, cell=cell, meant=meant)))
        return found

    def _name(self, cell: str) -> str | None:
        heading, unit = _split(cell)
        return self._names.get(heading) if unit in _PLAIN_UNITS or unit in _THOUSANDS else None


@lru_cache(maxsize=1024)
def _split(cell: str) -> tuple[str, str]:
    """A heading, and the unit in brackets after it."""
    heading = folded(cell[:100]).strip("#*'")
    match = re.fullmatch(r"(.+)[(\[](.*)[)\]]", heading)
    return (match[1], match[2]) if match else (heading, "")
