"""Months as the calendar counts them, and the days that a command may name."""

from calendar import monthrange
from datetime import date, timedelta

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.refusals import refusal

# Further off than this, a day is taken for a slip of the finger.
_FURTHEST = timedelta(days=731)


def add_months(day: date, months: int) -> date:
    """The same day of that month, or its last if it is too short."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def months_from(first: date, months: int) -> date:
    """The last day of a period that begins on `first`."""
    return add_months(first, months) - timedelta(days=1)


def check_day(market: Market, day: date, earliest: date) -> None:
    if day < earliest:
        raise refusal("too_soon.day", day=str(day), earliest=str(earliest))
    if day > (latest := market.date + _FURTHEST):
        raise refusal("bad_day", day=str(day), earliest=str(earliest), latest=str(latest))
