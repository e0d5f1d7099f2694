"""The exchange's business days."""

from collections.abc import Collection
from datetime import date, timedelta

import holidays

ONE_DAY = timedelta(days=1)


class Calendar:
    def __init__(self, closures: Collection[date] = ()) -> None:
        self._holidays, self._closures = holidays.financial_holidays("XTAI"), closures

    def trades_on(self, day: date) -> bool:
        return day.weekday() < 5 and day not in self._holidays and day not in self._closures

    def listing_day(self, listed: date, day: date) -> int | None:
        """Which business day of its listing this is, from 1; None once that is long past."""
        if (day - listed).days > 366:
            return None
        return max(1, sum(self.trades_on(listed + n * ONE_DAY) for n in range((day - listed).days + 1)))
