"""The unit that a table's figures are in, as a heading or a title states it."""

import re
import unicodedata
from typing import NamedTuple

from clickfill_server.reference.formats.values import folded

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
