"""How one table's columns are read: in which units, and what is left unread that could change a figure."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from clickfill_server.errors import Words, words
from clickfill_server.reference.formats.grids import Line, Unread, trimmed, unread
from clickfill_server.reference.formats.headings import Column, Lookalike
from clickfill_server.reference.formats.notices import first_few, notice
from clickfill_server.reference.formats.units import (
    AMOUNTS,
    GOLD_WEIGHTS,
    QUANTITIES,
    Units,
    is_scaled,
    power_of,
    stated_units,
)
from clickfill_server.reference.formats.values import decimal_text, folded, is_blank, read_scaled

_NOTHING = re.compile(r"[0.,]+|false|no?|否|無|ntd|twd|新?[台臺]幣", re.IGNORECASE)
_UNIT_HEADINGS = ("unit", "units", "單位", "數量單位")
_PUT_IN_HEADING = words(
    "if the figures are in thousands, say so in their heading, as in 庫存(張) or shares (lots)",
    "若數字以千為單位，請寫在欄位名稱中，例如「庫存(張)」",
)
_LONGEST_HEADING = 60
_MOST_TITLES = 50
_DECIMALS = 8


class ColumnReading:
    """The columns of one table. It is given the titles, notes and rows in order, and then gives its notices."""

    def __init__(self, file: str, top: Line, columns: Mapping[str, Column], lookalikes: Sequence[Lookalike]) -> None:
        self._file, self._columns = file, columns
        self.titles: tuple[str, ...] = ()
        # A unit in a column's own heading comes before one in a title.
        self._units = {name: column.unit for name, column in columns.items()}
        self._powers = self._powers_of(self._units)
        self._unused_units: list[str] = []
        read = {column.position for column in columns.values()}
        self._headings = [" ".join(cell.split())[:_LONGEST_HEADING] for cell in top.cells]
        others = {position: folded(cell) for position, cell in enumerate(self._headings) if position not in read}
        # By position, the remedy for each unread column that matters: until a row has something in it, and then.
        self._empty: dict[int, Words] = {}
        self._filled: dict[int, Words] = {}
        for position, heading in others.items():
            if alike := next((each for each in lookalikes if re.search(each.pattern, heading)), None):
                self._empty[position] = alike.remedy
        has_quantity = any(name in QUANTITIES for name in columns)
        self._unit_columns = [at for at, heading in others.items() if has_quantity and heading in _UNIT_HEADINGS]

    def take_titles(self, lines: Iterable[Line]) -> None:
        """Take the lines above a row of headings. A unit in them applies to the rows that follow."""
        for text in filter(None, map(_text, lines)):
            self.titles = (*self.titles[-_MOST_TITLES:], text)
            stated = stated_units(text)
            self._units |= self._units_in(stated)
            self._unused_units += stated.unknown
            # Under NT$ thousands, a plain `cost` may be a share's in NT$ or the holding's in thousands.
            if stated.money and is_scaled(stated.money) and "cost" in self._columns:
                self._unused_units += [] if "total_cost" in self._columns else [stated.money]
        self._powers = self._powers_of(self._units)

    def take_note(self, line: Line) -> None:
        """Take a line among or below the rows. A unit in it is not applied, as it may be about something else."""
        stated = stated_units(_text(line))
        units = self._units_in(stated)
        self._unused_units += [
            unit for name, unit in units.items() if unit in GOLD_WEIGHTS or power_of(unit, name) != self._powers[name]
        ]
        self._unused_units += stated.unknown

    def cells(self, row: list[str]) -> dict[str, tuple[str, str]]:
        """Return a row's heading and cell for each column that is read, in shares and NT$."""
        for position in [position for position in self._empty if _holds_something(row[position])]:
            self._filled[position] = self._empty.pop(position)
        for position in self._unit_columns:
            powers = {power_of(row[position], name) for name in self._columns if name in QUANTITIES}
            if _holds_something(row[position]) and not powers <= {self._powers.get(name) for name in QUANTITIES}:
                self._filled[position] = _PUT_IN_HEADING
        return {
            name: (column.heading, _scaled(trimmed(row[column.position]), self._powers[name]))
            for name, column in self._columns.items()
        }

    def give_notices(self) -> None:
        for remedy in dict.fromkeys(self._filled.values()):
            named = first_few([self._headings[at] for at in sorted(self._filled) if self._filled[at] is remedy])
            english, chinese = "did not use the column {named}: {remedy}.", "未採用「{named}」欄：{remedy}。"
            notice(self._file, words(english, chinese, named=named, remedy=remedy))
        stated = dict.fromkeys((*self._unused_units, *(unit for unit in self._units.values() if unit in GOLD_WEIGHTS)))
        weights = [unit for unit in stated if unit in GOLD_WEIGHTS]
        others = [unit[:_LONGEST_HEADING] for unit in stated if unit not in GOLD_WEIGHTS]
        as_it_stands = words("gold is counted in the market's own unit", "黃金一律以市場本身的交易單位計算")
        for units, remedy in ((others, _PUT_IN_HEADING), (weights, as_it_stands)):
            if units:
                english, chinese = "did not use the unit {named}: {remedy}.", "未採用單位「{named}」：{remedy}。"
                notice(self._file, words(english, chinese, named=first_few(units), remedy=remedy))

    def _units_in(self, stated: Units) -> dict[str, str]:
        """Return the stated unit for each column that it could apply to."""
        bare = [name for name, column in self._columns.items() if not column.unit]
        pairs = ((stated.quantity, QUANTITIES), (stated.money, AMOUNTS))
        return {name: unit for unit, names in pairs if unit for name in bare if name in names}

    @staticmethod
    def _powers_of(units: Mapping[str, str]) -> dict[str, int]:
        return {name: power_of(unit, name) or 0 for name, unit in units.items()}


def _text(line: Line) -> str:
    return unicodedata.normalize("NFKC", " ".join(filter(None, map(trimmed, line.cells))))


def _holds_something(cell: str) -> bool:
    return not (is_blank(cell := trimmed(cell)) or _NOTHING.fullmatch(cell))


def _scaled(cell: str, power: int) -> str:
    """Return the cell times a power of ten. Part of a share is left for the column's own reader to refuse."""
    if not power or isinstance(cell, Unread) or is_blank(cell):
        return cell
    try:
        return decimal_text(read_scaled(cell, _DECIMALS), _DECIMALS - power)
    except ValueError as error:
        return unread(words("{error}", "{error}", error=error))
