"""The exchange's business days."""

from collections.abc import Collection
from datetime import date, timedelta

import holidays

ONE_DAY = timedelta(days=1)


class Calendar:
    """Trading and settlement days: weekdays, less the exchange's holidays and any extra closures."""

    def __init__(self, closures: Collection[date] = ()) -> None:
        self._holidays = holidays.financial_holidays("XTAI", language="en_US")
        self.closures = frozenset(closures)

    def trades_on(self, day: date) -> bool:
        return day.weekday() < 5 and day not in self._holidays and day not in self.closures

    def settles_on(self, day: date) -> bool:
        """Return whether trades settle on a day. The days before the Lunar New Year settle, but do not trade."""
        return self.trades_on(day) or (day not in self.closures and "Settlement" in self._holidays.get(day, ""))

    def next_trading_day(self, day: date, count: int = 1) -> date:
        while count:
            count -= self.trades_on(day := day + ONE_DAY)
        return day

    def previous_trading_day(self, day: date) -> date:
        while not self.trades_on(day := day - ONE_DAY):
            pass
        return day

    def settles(self, day: date, days: int = 2) -> date:
        """Return the settlement date of a trade made on `day`."""
        while days:
            days -= self.settles_on(day := day + ONE_DAY)
        return day

    def listing_day(self, listed: date, day: date) -> int | None:
        """Return which business day of a listing `day` is, counting from 1, or None after a year."""
        if (day - listed).days > 366:
            return None
        return max(1, sum(self.trades_on(listed + n * ONE_DAY) for n in range((day - listed).days + 1)))
