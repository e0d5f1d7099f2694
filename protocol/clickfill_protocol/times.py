"""Market time is whole microseconds since the Unix epoch, and is always shown in Taipei time."""

from datetime import UTC, date, datetime, time, timedelta, timezone

SECOND = 1_000_000
MINUTE = 60 * SECOND
# Taiwan has had no daylight saving since 1979, so no zone database is needed.
TAIPEI = timezone(timedelta(hours=8))
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def market_time(day: date, time_of_day: time) -> int:
    return (datetime.combine(day, time_of_day, TAIPEI) - _EPOCH) // timedelta(microseconds=1)


def in_taipei(at: int) -> datetime:
    return (_EPOCH + timedelta(microseconds=at)).astimezone(TAIPEI)


def format_time(at: int) -> str:
    return f"{in_taipei(at):%H:%M:%S}"
