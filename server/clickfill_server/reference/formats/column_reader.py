"""Converting a table's columns to shares and NT$, from the units that its headings or titles state.

It also gives notices of units and columns that were not used and could change a figure.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from clickfill_protocol.translation import Phrase
from clickfill_server.reference.formats.grids import GridLine, UnreadableCell, trimmed, unreadable
from clickfill_server.reference.formats.notices import first_few, notice
from clickfill_server.reference.formats.values import decimal_text, folded, is_blank, read_scaled

# By our names, the columns that may come in thousands. A price never does.
QUANTITIES = ("shares", "volume", "qty", "bid_qty", "ask_qty")
AMOUNTS = ("total_cost", "amount")
GOLD_WEIGHTS = ("台兩", "臺兩", "台錢", "臺錢", "tael", "taels", "mace")

# Each unit's power of ten.
_OF_QUANTITY = {
    **dict.fromkeys(("股", "單位", "受益權單位", "shares", "share", "units", *GOLD_WEIGHTS), 0),
    **dict.fromkeys(("張", "千股", "仟股", "1000股", "lots", "lot", "1000shares"), 3),
    **dict.fromkeys(("thousandshares", "thousandsofshares"), 3),
    "萬股": 4,
}
_OF_MONEY = {
    **dict.fromkeys(("元", "元/股", "新台幣", "新臺幣", "ntd", "nt$", "twd"), 0),
    **dict.fromkeys(("千元", "仟元", "nt$1000", "nt$thousand", "nt$thousands"), 3),
    "萬元": 4,
    "百萬元": 6,
}
_SCALED = r"[千仟萬]股|[千仟萬]元|張|thousands?\b|millions?\b|lots\b|1000 ?shares|'000"
_STATED = re.compile(
    rf"(?:單位|\bunits?\b)\s*(?:[:=為是]|\bin\b)\s*(?P<named>[^()\[\]【】。]+)"
    rf"|[(\[【](?:in )?(?P<bracketed>[^()\[\]【】]*(?:{_SCALED})[^()\[\]【】]*)[)\]】]"
    rf"|以(?P<as>\w{{1,6}})為單位"
    rf"|(?:\bin |單位\s*)(?P<bare>(?:{_SCALED})(?: of shares)?)"
)
# 單位 also means a department, which is no concern of ours.
_LIKE_A_UNIT = re.compile(rf"{_SCALED}|[股元幣兩錢克$]|share|usd|dollar|gram|ounce")

_NOTHING = re.compile(r"[0.,]+|false|no?|否|無|ntd|twd|新?[台臺]幣", re.IGNORECASE)
_UNIT_HEADINGS = ("unit", "units", "單位", "數量單位")
_PUT_IN_HEADING = Phrase("if the figures are in thousands, say so in their heading, as in 庫存(張) or shares (lots)")
_LONGEST_HEADING = 60
_MOST_TITLES = 50
_DECIMALS = 8


class Units(NamedTuple):
    """The units that a line of text states."""

    quantity: str | None = None
    money: str | None = None
    unknown: tuple[str, ...] = ()


def power_of(unit: str, column: str) -> int | None:
    """Return the power of ten by which this unit multiplies the column, or None if the column cannot be in it."""
    unit = _bare(unit)
    power = _OF_QUANTITY.get(unit, _OF_MONEY.get(unit)) if unit else 0
    fits = column in (QUANTITIES if unit in _OF_QUANTITY else AMOUNTS)
    return power if fits or not power else None


def is_scaled(unit: str) -> bool:
    """Return whether a unit is a multiple, such as lots or thousands."""
    unit = _bare(unit)
    return bool(_OF_QUANTITY.get(unit) or _OF_MONEY.get(unit))


def stated_units(text: str) -> Units:
    """Return the units in a title or a note, such as "單位:千股、元"."""
    text = re.sub(r"(?<=\d),(?=\d{3})", "", unicodedata.normalize("NFKC", text[:500]).casefold())
    quantities, monies, unknown = set(), set(), []
    for match in _STATED.finditer(text):
        for part in re.split(r"[,;、/]|\band\b|(?<=[^\x00-\x7f])\s+", match[match.lastgroup or 0]):
            if (unit := _bare(part)) in _OF_QUANTITY:
                quantities.add(unit)
            elif unit in _OF_MONEY:
                monies.add(unit)
            elif _LIKE_A_UNIT.search(part):
                unknown.append(part.strip())
    for found, powers in ((quantities, _OF_QUANTITY), (monies, _OF_MONEY)):
        # With both 張 and 股, nothing says which column is in which.
        if len({powers[unit] for unit in found}) > 1:
            unknown += sorted(found)
            found.clear()
    return Units(min(quantities, default=None), min(monies, default=None), tuple(unknown))


def _bare(unit: str) -> str:
    return re.sub(r"^單位(?=.)|新[台臺]幣(?=.)|,", "", folded(unit))


class Lookalike(NamedTuple):
    """A pattern for headings that resemble a wanted column. An unread column that matches it gets a notice."""

    # It is searched for in the folded heading.
    pattern: str
    remedy: Phrase


class FileColumn(NamedTuple):
    """A wanted column's position and heading in a file."""

    position: int
    heading: str
    # The unit in brackets after the heading, if any.
    unit: str


class ColumnReader:
    """A reader of one table's columns. Give it the titles, notes and rows in order, then call `give_notices`."""

    def __init__(
        self, file: str, top: GridLine, columns: Mapping[str, FileColumn], lookalikes: Sequence[Lookalike]
    ) -> None:
        self._file, self._columns = file, columns
        self.titles: tuple[str, ...] = ()
        # A unit in a column's own heading comes before one in a title.
        self._units = {name: column.unit for name, column in columns.items()}
        self._powers = self._powers_of(self._units)
        self._unused_units: list[str] = []
        read = {column.position for column in columns.values()}
        self._headings = [" ".join(cell.split())[:_LONGEST_HEADING] for cell in top.cells]
        others = {position: folded(cell) for position, cell in enumerate(self._headings) if position not in read}
        # By position, the remedy for each unread column that matters. It moves to `_filled` once a row has a value.
        self._empty: dict[int, Phrase] = {}
        self._filled: dict[int, Phrase] = {}
        for position, heading in others.items():
            if alike := next((each for each in lookalikes if re.search(each.pattern, heading)), None):
                self._empty[position] = alike.remedy
        has_quantity = any(name in QUANTITIES for name in columns)
        self._unit_columns = [at for at, heading in others.items() if has_quantity and heading in _UNIT_HEADINGS]

    def take_titles(self, lines: Iterable[GridLine]) -> None:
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

    def take_note(self, line: GridLine) -> None:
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
            notice(self._file, Phrase("did not use the column {named}: {remedy}.", named=named, remedy=remedy))
        stated = dict.fromkeys((*self._unused_units, *(unit for unit in self._units.values() if unit in GOLD_WEIGHTS)))
        weights = [unit for unit in stated if unit in GOLD_WEIGHTS]
        others = [unit[:_LONGEST_HEADING] for unit in stated if unit not in GOLD_WEIGHTS]
        as_it_stands = Phrase("gold is counted in the market's own unit")
        for units, remedy in ((others, _PUT_IN_HEADING), (weights, as_it_stands)):
            if units:
                notice(
                    self._file, Phrase("did not use the unit {named}: {remedy}.", named=first_few(units), remedy=remedy)
                )

    def _units_in(self, stated: Units) -> dict[str, str]:
        """Return the stated unit for each column that it could apply to."""
        bare = [name for name, column in self._columns.items() if not column.unit]
        pairs = ((stated.quantity, QUANTITIES), (stated.money, AMOUNTS))
        return {name: unit for unit, names in pairs if unit for name in bare if name in names}

    @staticmethod
    def _powers_of(units: Mapping[str, str]) -> dict[str, int]:
        return {name: power_of(unit, name) or 0 for name, unit in units.items()}


def _text(line: GridLine) -> str:
    return unicodedata.normalize("NFKC", " ".join(filter(None, map(trimmed, line.cells))))


def _holds_something(cell: str) -> bool:
    return not (is_blank(cell := trimmed(cell)) or _NOTHING.fullmatch(cell))


def _scaled(cell: str, power: int) -> str:
    """Return the cell times a power of ten. Part of a share is left for the column's own reader to refuse."""
    if not power or isinstance(cell, UnreadableCell) or is_blank(cell):
        return cell
    try:
        return decimal_text(read_scaled(cell, _DECIMALS), _DECIMALS - power)
    except ValueError as error:
        return unreadable(error.args[0])
