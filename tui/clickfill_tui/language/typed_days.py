"""Dates as users type them."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta

from clickfill_tui.language.translation import _
from clickfill_tui.language.typed_values import half_width

_WITH_MARKS = re.compile(r"(?:([0-9]{3,4})[-/.年])?([0-9]{1,2})[-/.月]([0-9]{1,2})日?")
_RUN_TOGETHER = re.compile(r"([0-9]{3,4})?([0-9]{2})([0-9]{2})")
_ROC_ERA = 1911


def typed_day(label: str, text: str, today: date) -> date:
    """A year of three digits is the Republic's. With no year it is the nearest such date, before today or after."""
    text, days = half_width(text), list[date]()
    if found := _WITH_MARKS.fullmatch(text) or _RUN_TOGETHER.fullmatch(text):
        year, month, day = found.groups()
        for each in [int(year) + _ROC_ERA * (len(year) == 3)] if year else range(today.year - 1, today.year + 2):
            with suppress(ValueError):
                days.append(date(each, int(month), int(day)))
    if not days:
        raise ValueError(_("{label}: type a date, such as 06-30, 2026-06-30 or 115/06/30", label=label))
    return min(days, key=lambda day: abs(day - today))


def optional_day(label: str, text: str, today: date) -> date | None:
    return typed_day(label, text, today) if text.strip() else None


def day_stepper(today: date) -> Callable[[str, int], str]:
    def step(text: str, direction: int) -> str:
        day = optional_day("", text, today) or today
        return as_typed(date.fromordinal(min(max(1, day.toordinal() + direction), date.max.toordinal())), today)

    return step


def as_typed(day: date, today: date) -> str:
    """Short enough for a narrow box, where that leaves no doubt."""
    return f"{day:%m-%d}" if abs(day - today) < timedelta(days=180) else str(day)
