"""Market time is whole microseconds since the Unix epoch, and is always shown in Taipei time."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone

SECOND = 1_000_000
MINUTE = 60 * SECOND
IDS_PER_DAY = 100_000_000
# Taiwan has had no daylight saving since 1979, so no zone database is needed.
TAIPEI = timezone(timedelta(hours=8))
_ROC_YEAR_0 = 1911
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def market_time(day: date, time_of_day: time) -> int:
    return (datetime.combine(day, time_of_day, TAIPEI) - _EPOCH) // timedelta(microseconds=1)


def in_taipei(at: int) -> datetime:
    return (_EPOCH + timedelta(microseconds=at)).astimezone(TAIPEI)


def day_prefix(day: date) -> int:
    """An order's or trade's id is this plus the day's count. The ROC year keeps it to Excel's 15 digits."""
    return ((day.year - _ROC_YEAR_0) * 10_000 + day.month * 100 + day.day) * IDS_PER_DAY


def format_time(at: int) -> str:
    return f"{in_taipei(at):%H:%M:%S}"


def read_date(text: str) -> date:
    """Gregorian or ROC, with or without separators: 2026-05-25, 115/05/25, 1150525, 115年5月25日."""
    plain = unicodedata.normalize("NFKC", text).strip()
    match = re.fullmatch(r"(\d{3,4})(\d\d)(\d\d)", plain) or re.fullmatch(
        r"(?:民國)?(\d{3,4})[-/.年](\d\d?)[-/.月](\d\d?)日?", plain
    )
    with suppress(ValueError):
        if match:
            return date(int(match[1]) + (_ROC_YEAR_0 if int(match[1]) < 1000 else 0), int(match[2]), int(match[3]))
    raise ValueError(f"{text!r} is not a date: write the year first, as 2026-05-26 or 115/05/26")
