"""Parsers for one cell or setting, as people write it. Each raises a ValueError with the cause and the remedy."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from difflib import get_close_matches
from typing import Annotated

from msgspec import Meta

from clickfill_protocol.terms.prices import MAX_PRICE, TooManyDecimals, format_price, parse_scaled
from clickfill_protocol.terms.times import read_date
from clickfill_protocol.translation import Phrase

# What TPEx, pandas and databases write where there is nothing.
_NO_VALUE = re.compile(r"[-—–─－]*|n/?a|nan|null|none|<na>", re.IGNORECASE)
_LONGEST_SHOWN = 64


def show_value(value: object) -> str:
    """Return a value for an error message, close enough to what the user wrote to be found again."""
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_SHOWN else f"{value[:_LONGEST_SHOWN]}…")
    if isinstance(value, list | dict):
        return "[…]" if isinstance(value, list) else "{…}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def folded(text: str) -> str:
    """Return text for comparing, without differences of character width, case, spaces and joining marks."""
    return re.sub(r"[\s_\-:.\u200b\ufeff]", "", unicodedata.normalize("NFKC", text)).casefold()


def nearest(text: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known word that the text most resembles, if any is close enough."""
    by_fold = {folded(each): each for each in known}
    return next((by_fold[match] for match in get_close_matches(folded(text), by_fold, 1, cutoff)), None)


def did_you_mean(meant: str) -> Phrase:
    """Return the question "did you mean …?"."""
    return Phrase("did you mean {meant}?", meant=meant)


def is_blank(cell: str) -> bool:
    """Return whether a cell is empty, or has a mark for no value such as - or N/A."""
    return bool(_NO_VALUE.fullmatch(cell))


def read_scaled(value: object, decimals: int) -> int:
    """Read a number exactly, as a count of 10**-decimals."""
    text = unicodedata.normalize("NFKC", _digits(value)).strip().replace("−", "-")
    # A spreadsheet's currency format, a plus sign, and a leading point.
    text = re.sub(r"^\.(?=\d)", "0.", re.sub(r"^(?:NT\$|NTD|TWD|\$|\+) ?(?=[\d.])| ?(?:元|TWD|NTD)$", "", text))
    if re.fullmatch(r"\d(\.\d+)?E[-+]\d\d", text):
        # Excel saves a number as it shows it, and in this form that is often without its last digits.
        if Decimal(text).as_tuple().exponent not in range(-40, 1 - min(decimals, 2)):
            cause = Phrase(
                "{value} may have lost digits in a spreadsheet: format the column as a plain number, and save it again",
                value=show_value(value),
            )
            raise ValueError(cause)
        text = f"{Decimal(text):f}"
    try:
        return parse_scaled(text, decimals)
    except TooManyDecimals:
        if not decimals:
            raise ValueError(
                Phrase("{value} is not a whole number: leave the decimals out", value=show_value(value))
            ) from None
        raise ValueError(
            Phrase("{value} has more than {n} decimals: round it", value=show_value(value), n=decimals)
        ) from None
    except ValueError:
        example = "1234.5" if decimals else "2000"
        raise ValueError(
            Phrase("{value} is not a number: write it like {x}", value=show_value(value), x=example)
        ) from None


def read_price(cell: str) -> int | None:
    """Read a price in cents. Return None for an untraded stock's 0 and a suspended one's blank."""
    price = 0 if is_blank(cell) else read_scaled(cell, 2)
    if not 0 <= price <= MAX_PRICE:
        most = format_price(MAX_PRICE)
        raise ValueError(
            Phrase("{value} is out of range: a price is from 0 to {most}", value=show_value(cell), most=most)
        )
    return price or None


def read_amount(value: object, decimals: int = 2) -> int:
    """Read an amount that is not negative, in cents by default."""
    if (amount := read_scaled(value, decimals)) < 0:
        raise ValueError(Phrase("{value} is negative: use 0 or more", value=show_value(value)))
    return amount


def read_ratio(value: object, decimals: int = 6, under: int = 1) -> int:
    """Read a fraction, or a percentage with its sign, as a count of 10**-decimals."""
    text = unicodedata.normalize("NFKC", value).strip() if isinstance(value, str) else ""
    parts = read_scaled(text[:-1], decimals - 2) if text.endswith("%") else read_scaled(value, decimals)
    if not 0 <= parts < under * 10**decimals:
        cause = Phrase(
            '{value} is not a fraction from 0 to under {n}: write 3% as "0.03" or "3%"',
            value=show_value(value),
            n=under,
        )
        raise ValueError(cause)
    return parts


def read_whole(value: object) -> int:
    # "2.000" may be two or, with a European separator, two thousand.
    if isinstance(value, str) and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", value):
        raise ValueError(Phrase("{value} is ambiguous: write a whole number, such as 2000", value=show_value(value)))
    return read_scaled(value, 0)


def read_shares(cell: str) -> int | None:
    if is_blank(cell):
        return None
    if (shares := read_whole(cell)) < 0:
        raise ValueError(Phrase("{value} is negative: a number of shares is 0 or more", value=show_value(cell)))
    return shares


def read_day(value: object) -> date:
    """Read a date from a cell or a TOML value. Text is parsed by `read_date`."""
    if isinstance(value, datetime):
        if value.time() == time():
            return value.date()
    elif isinstance(value, date):
        return value
    elif isinstance(value, str | int):
        with suppress(ValueError):
            # pandas and databases give a date its midnight, and a number its ".0".
            return read_date(re.sub(r"[ T]00:00(:00(\.0+)?)?$|(?<=\d{7})\.0$", "", str(value)))
    raise ValueError(
        Phrase("{value} is not a date: write the year first, as 2026-05-26 or 115/05/26", value=show_value(value))
    )


def read_time(value: object) -> time:
    if isinstance(value, time) and not value.tzinfo:
        return value
    if isinstance(value, str):
        with suppress(ValueError):
            plain = re.sub(r"^(?=\d:)", "0", unicodedata.normalize("NFKC", value).strip())
            if ":" in plain and not (moment := time.fromisoformat(plain)).tzinfo:
                return moment
    raise ValueError(Phrase('{value} is not a time: write Taipei\'s, like "13:30"', value=show_value(value)))


def read_symbol(cell: str) -> str:
    # A code that has been through a number gains ".0" or a comma, and Excel marks text with an apostrophe.
    symbol = unicodedata.normalize("NFKC", cell).upper().strip().removeprefix("'")
    if number := re.fullmatch(r"(\d+)(?:,(\d{3}))?(?:\.00?)?", symbol):
        symbol = number[1] + (number[2] or "")
    if not re.fullmatch(r"[0-9A-Z]{1,10}", symbol) or is_blank(symbol):
        raise ValueError(Phrase("{value} is not a stock code: use up to 10 digits or letters", value=show_value(cell)))
    return symbol


def read_name(cell: str) -> str:
    if not cell.strip():
        raise ValueError(Phrase("the name is empty: fill it in"))
    if len(cell) > 64 or any(unicodedata.category(char) == "Cc" for char in cell):
        raise ValueError(Phrase("{value} is not a name: use up to 64 printable characters", value=show_value(cell)))
    return cell


def decimal_text(count: int, decimals: int) -> str:
    """Return a count of 10**-decimals as a decimal, without trailing zeros."""
    return f"{Decimal(count).scaleb(-decimals).normalize():f}"


def _digits(value: object) -> str:
    if isinstance(value, str):
        # pandas writes a large or a small number this way, with all its digits.
        return f"{Decimal(value):f}" if re.fullmatch(r"\d(\.\d+)?e[-+]\d\d", value) else value
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        number = Decimal(str(value))
        return f"{number:f}" if abs(number.adjusted()) < 40 else ""
    return ""


def _price_text(value: object) -> str:
    """Return a price as text. One in quotes is kept as typed, because days stored earlier hold it that way."""
    text = value if isinstance(value, str) else format_price(read_scaled(value, 2))
    read_price(text)
    return text


# Settings with decimals. Each is kept as text, and `schema.py` reads it with the function that is given here.
Price = Annotated[str, Meta(extra={"read": _price_text})]
Amount = Annotated[str, Meta(extra={"read": lambda value: format_price(read_amount(value))})]
Ratio = Annotated[str, Meta(extra={"read": lambda value: decimal_text(read_ratio(value), 6)})]
