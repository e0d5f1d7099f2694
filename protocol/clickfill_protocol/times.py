"""Market time is whole microseconds since the Unix epoch, and is always shown in Taipei time."""

from datetime import UTC, date, datetime, time, timedelta, timezone

SECOND = 1_000_000
MINUTE = 60 * SECOND
IDS_PER_DAY = 100_000_000
# Taiwan has had no daylight saving since 1979, so no zone database is needed.
TAIPEI = timezone(timedelta(hours=8))
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def market_time(day: date, time_of_day: time) -> int:
    return (datetime.combine(day, time_of_day, TAIPEI) - _EPOCH) // timedelta(microseconds=1)


def in_taipei(at: int) -> datetime:
    return (_EPOCH + timedelta(microseconds=at)).astimezone(TAIPEI)


def day_prefix(day: date) -> int:
    """An order's or trade's id is this plus the day's count. The ROC year keeps it to Excel's 15 digits."""
    return ((day.year - 1911) * 10_000 + day.month * 100 + day.day) * IDS_PER_DAY


def format_time(at: int) -> str:
    return f"{in_taipei(at):%H:%M:%S}"
