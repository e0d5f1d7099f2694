"""Parsing, formatting and rounding numbers. Prices and amounts are whole cents; ratios are parts per million."""

import re
import unicodedata

from clickfill_protocol.translation import Phrase

PPM = 1_000_000
# Far above any real use.
MAX_PRICE = 100_000_00
MAX_QTY = 100_000_000

# Commas count only as thousands separators, so that a decimal comma is refused, not misread.
_NUMBER = re.compile(r"(-?)([1-9][0-9]{0,2}(?:,[0-9]{3}){1,5}|[0-9]{1,18})(?:\.([0-9]{0,18}))?")


class TooManyDecimals(ValueError):
    """A well-formed number with more decimals than its unit holds."""


def parse_scaled(text: str, decimals: int) -> int:
    """Read a decimal number exactly, as a count of 10**-decimals."""
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not match:
        raise ValueError(Phrase("{text!r} is not a number", text=text))
    sign, whole, fraction = match[1], match[2].replace(",", ""), (match[3] or "").rstrip("0")
    if len(fraction) > decimals:
        if not decimals:
            raise TooManyDecimals(Phrase("{text!r} is not a whole number", text=text))
        raise TooManyDecimals(Phrase("{text!r} has more than {n} decimals", text=text, n=decimals))
    return int(sign + whole + fraction.ljust(decimals, "0"))


def parse_price(text: str) -> int:
    """Turn NT$ into cents: "27.85" is 2785."""
    return parse_scaled(text, 2)


def parse_ratio(text: str) -> int:
    """Turn a fraction into parts per million: "0.03" is 30,000."""
    return parse_scaled(text, 6)


def format_price(cents: int) -> str:
    """Turn cents into NT$ with two decimals: 2785 is "27.85"."""
    whole, fraction = divmod(abs(cents), 100)
    return f"{'-' if cents < 0 else ''}{whole}.{fraction:02}"


def format_amount(cents: int) -> str:
    """Return cents as NT$ with thousands commas, and with decimals only where they are not zero."""
    whole, fraction = divmod(abs(cents), 100)
    return f"{'-' if cents < 0 else ''}{whole:,}" + (f".{fraction:02}" if fraction else "")


def format_ratio(ppm: int) -> str:
    """Return parts per million as an exact percentage: 50,000 is "5%"."""
    whole, fraction = divmod(ppm, 10_000)
    return f"{whole}.{fraction:04}".rstrip("0").rstrip(".") + "%"


def divide_half_up(numerator: int, denominator: int) -> int:
    """Divide by a positive number, rounding halves away from zero."""
    if numerator < 0:
        return -divide_half_up(-numerator, denominator)
    return (numerator + denominator // 2) // denominator


def divide_up(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)
