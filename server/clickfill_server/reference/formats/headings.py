"""Which of a table's headings are the columns that we want."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from clickfill_server.errors import InputError, Words, joined, placed, words
from clickfill_server.reference.formats.grids import Line
from clickfill_server.reference.formats.units import power_of
from clickfill_server.reference.formats.values import folded, nearest

# Our name for a column, and the headings that it goes by; the first two are those that errors suggest.
Columns = Mapping[str, Sequence[str]]

# TPEx's month of one stock has these twice: for the click system, and then for negotiated trades.
_TWO_GROUPS = 2 * ["成交股數", "成交金額", "成交最高", "成交最低", "成交均價", "筆數"]


class SecondChoice(str):
    """A heading that is read only where the table has no other for the same column."""


class Lookalike(NamedTuple):
    """Headings that could change a figure, so that a column under one is named in a notice if it is not read."""

    # It is searched for in the folded heading.
    pattern: str
    remedy: Words


class Column(NamedTuple):
    position: int
    heading: str
    # The unit in brackets after the heading, if any.
    unit: str


class Headings:
    def __init__(self, columns: Columns, required: Sequence[str]) -> None:
        self._columns, self._required = columns, required
        self._names = {folded(heading): name for name, headings in columns.items() for heading in headings}
        self._second_choices = {folded(x) for each in columns.values() for x in each if isinstance(x, SecondChoice)}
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
        plain = [_split(cell)[0] for cell in line.cells]
        read = 1 + len(_TWO_GROUPS) // 2 if plain[1 : 1 + len(_TWO_GROUPS)] == _TWO_GROUPS else len(plain)
        for position in sorted(range(read), key=lambda position: plain[position] in self._second_choices):
            if not (name := self._name(cell := line.cells[position])):
                continue
            if name not in found:
                found[name] = Column(position, " ".join(cell.split()), _split(cell)[1])
            elif plain[position] not in self._second_choices:
                english = "{one} and {other} are the same column: remove one"
                chinese = "{one} 與 {other} 是同一個欄位，請刪除一個"
                raise InputError(placed(line.place, words(english, chinese, one=found[name].heading, other=cell)))
        absent = (heading for name in watched if name not in found for heading in self._columns[name])
        unused = [heading for heading in absent if not isinstance(heading, SecondChoice)]
        for cell in line.cells:
            if not self._name(cell) and (meant := nearest(_split(cell)[0], unused, cutoff=0.8)):
                english = "the heading {cell} is not known: name it {meant} if it is that, or else remove the column"
                chinese = "不認得欄位名稱 {cell}；若是 {meant} 請改名，否則請刪除這一欄"
                raise InputError(placed(line.place, words(english, chinese, cell=cell, meant=meant)))
        return found

    def _name(self, cell: str) -> str | None:
        heading, unit = _split(cell)
        name = self._names.get(heading)
        return name if name and (not unit or power_of(unit, name) is not None) else None


@lru_cache(maxsize=1024)
def _split(cell: str) -> tuple[str, str]:
    """A heading, and the unit in brackets after it."""
    heading = folded(cell[:100]).strip("#*'")
    match = re.fullmatch(r"(.+)[(\[](.*)[)\]]", heading)
    return (match[1], match[2]) if match else (heading, "")
