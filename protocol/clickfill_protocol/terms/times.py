"""Times and dates. Market time is whole microseconds since the Unix epoch, and is always shown in Taipei time."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone

from clickfill_protocol.translation import Phrase

SECOND = 1_000_000
MINUTE = 60 * SECOND
IDS_PER_DAY = 100_000_000
# Taiwan has had no daylight saving since 1979, so no zone database is needed.
TAIPEI = timezone(timedelta(hours=8))
_ROC_YEAR_0 = 1911
_DATE_WITH_MARKS = re.compile(r"(?:(?:民國)?([0-9]{3,4})[-/.年])?([0-9]{1,2})[-/.月]([0-9]{1,2})日?")
_DATE_RUN_TOGETHER = re.compile(r"([0-9]{3,4})?([0-9]{2})([0-9]{2})")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def market_time(day: date, time_of_day: time) -> int:
    return (datetime.combine(day, time_of_day, TAIPEI) - _EPOCH) // timedelta(microseconds=1)


def in_taipei(at: int) -> datetime:
    return (_EPOCH + timedelta(microseconds=at)).astimezone(TAIPEI)


def day_prefix(day: date) -> int:
    """Return the number to which a day's count is added to make an id. The ROC year keeps ids to Excel's 15 digits."""
    return ((day.year - _ROC_YEAR_0) * 10_000 + day.month * 100 + day.day) * IDS_PER_DAY


def format_time(at: int) -> str:
    return f"{in_taipei(at):%H:%M:%S}"


def read_date(text: str, near: date | None = None) -> date:
    """Read a Gregorian or ROC date, with or without separators: 2026-05-25, 115/05/25, 1150525 or 民國115年5月25日.

    With `near`, the year may be left out, as in 05-25, and the nearest such date is meant.
    """
    plain, days = unicodedata.normalize("NFKC", text).strip(), list[date]()
    if found := _DATE_WITH_MARKS.fullmatch(plain) or _DATE_RUN_TOGETHER.fullmatch(plain):
        year, month, day = found.groups()
        nearby = range(near.year - 1, near.year + 2) if near else ()
        for each in [int(year) + _ROC_YEAR_0 * (0 < int(year) < 1000)] if year else nearby:
            with suppress(ValueError):
                days.append(date(each, int(month), int(day)))
    if not days:
        raise ValueError(Phrase("{text!r} is not a date: write the year first, as 2026-05-26 or 115/05/26", text=text))
    return min(days, key=lambda day: abs(day - (near or day)))
