"""Parsing of the prices, quantities, dates, codes and file names that users type into forms.

Each `typed_` function raises ValueError with a message for the user. Each `_stepper` returns a function that moves a
field's text up or down one step, for the arrow keys.
"""

import re
import unicodedata
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import find_book
from clickfill_protocol.terms.bases import MAX_LABEL
from clickfill_protocol.terms.prices import format_price, format_ratio, parse_price, parse_scaled
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import read_date
from clickfill_protocol.translation import _
from clickfill_protocol.wire.questions import MAX_FILE_BYTES
from clickfill_tui.language.words import unit_heading


def half_width(text: str) -> str:
    """Convert full-width characters to ordinary ones. An input method's full stop counts as a decimal point."""
    if is_zhuyin(text):
        raise ValueError(_("That is Zhuyin: press Shift to switch the input method to English, and type it again."))
    return unicodedata.normalize("NFKC", text).replace("。", ".").strip()


def typed_price(label: str, text: str) -> int:
    text = half_width(text)
    try:
        return parse_price(text)
    except ValueError:
        raise ValueError(_("{label}: type NT$, with two decimals at most, such as 27.85", label=label)) from None


def typed_qty(label: str, text: str, unit: str = "shares") -> int:
    """Parse a quantity. A final k or 張 (a lot) means thousands."""
    number, thousands = re.subn(r"\s*[kK張]$", "", half_width(text).removesuffix("股"))
    try:
        return parse_scaled(number, 3 if thousands else 0)
    except ValueError:
        wanted = unit_heading(unit).lower()
        raise ValueError(_("{label}: type {unit}, such as 3,000, 3k or 3張", label=label, unit=wanted)) from None


def typed_percent(label: str, text: str) -> int:
    """Parse a percentage into parts per million."""
    text = half_width(text).removesuffix("%")
    try:
        if (ppm := parse_scaled(text, 4)) < 0:
            raise ValueError
    except ValueError:
        raise ValueError(_("{label}: type a percentage, such as 2.5", label=label)) from None
    return ppm


def typed_spread(label: str, text: str, rules: Rulebook) -> int:
    """Parse a quote's spread, as a percentage within the rules' limit, into parts per million."""
    if (width_ppm := typed_percent(label, text)) > rules.max_spread_ppm:
        raise ValueError(_("The spread is at most {limit}.", limit=format_ratio(rules.max_spread_ppm)))
    return width_ppm


def percent_text(ppm: int) -> str:
    """Format parts per million as the user would type the percentage."""
    return format_ratio(ppm).rstrip("%")


def typed_label(label: str, text: str) -> str:
    """Parse an account, a firm's code or a reference."""
    if len(text := half_width(text)) > MAX_LABEL:
        raise ValueError(_("{label}: type at most {most} characters", label=label, most=MAX_LABEL))
    return text


def typed_id(label: str, text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,17}", text := half_width(text)):
        raise ValueError(_("{label}: type its number today, or its id from the reports", label=label))
    return int(text)


def typed_stock(market: Market, text: str) -> Book:
    return find_book(market, half_width(text).upper())


def optional_file(text: str) -> Path | None:
    """Return the file that the text names, or None if it is blank. The file must be small enough to send."""
    # Windows' "Copy as path" puts quotation marks round it.
    if not (name := text.strip().strip("\"'")):
        return None
    try:
        path = Path(name).expanduser()
        if path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
            return path
    except (OSError, RuntimeError):
        pass
    raise ValueError(_("There is no such file of under {kb} kB.", kb=MAX_FILE_BYTES // 1000))


def price_stepper(rules: Rulebook) -> Callable[[str, int], str]:
    return lambda text, direction: format_price(rules.next_price(typed_price("", text), direction))


def qty_stepper(rules: Rulebook) -> Callable[[str, int], str]:
    return lambda text, direction: f"{max(1, typed_qty('', text or '0') // rules.lot + direction) * rules.lot:,}"


def typed_day(label: str, text: str, today: date) -> date:
    """Read a date from a form. With no year, it is the nearest such date, before today or after."""
    try:
        return read_date(half_width(text), today)
    except ValueError:
        raise ValueError(_("{label}: type a date, such as 06-30, 2026-06-30 or 115/06/30", label=label)) from None


def optional_day(label: str, text: str, today: date) -> date | None:
    return typed_day(label, text, today) if text.strip() else None


def day_stepper(today: date) -> Callable[[str, int], str]:
    def step(text: str, direction: int) -> str:
        day = optional_day("", text, today) or today
        return short_date(date.fromordinal(min(max(1, day.toordinal() + direction), date.max.toordinal())), today)

    return step


def short_date(day: date, today: date) -> str:
    """Format a date for a narrow field, leaving out the year where that causes no doubt."""
    return f"{day:%m-%d}" if abs(day - today) < timedelta(days=180) else str(day)


def is_zhuyin(text: str) -> bool:
    """Return whether the text has Zhuyin symbols, which show that an input method is on."""
    return bool(re.search("[\u3105-\u312f\u02ca\u02c7\u02cb\u02d9]", text))
