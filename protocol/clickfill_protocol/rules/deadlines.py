"""The deadlines that count settlement days from a trade. The engine, a day's opening and the reports all use these."""

from collections.abc import Callable
from datetime import date
from functools import cache

from msgspec.structs import replace

from clickfill_protocol.terms.clients import LATE_DAYS, Allocation, Deferral
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import in_taipei, market_time

_USUAL_DAYS = 2


class Deadlines:
    """The last moment for each action that follows a trade, by the calendar as it now stands.

    Make a new one for each use, since a day can be closed at any time.
    """

    def __init__(self, rules: Rulebook, settles: Callable[[date, int], date]) -> None:
        """Take `settles`, which returns the date that is so many settlement days after another."""
        self._rules, self._settles = rules, cache(settles)

    def to_cancel(self, trade: Trade) -> int:
        return market_time(self._after(trade, _USUAL_DAYS), self._rules.cancel_by)

    def to_defer(self, trade: Trade) -> int:
        """Return the deadline for the broker's report, and for the dealer's consent."""
        return market_time(self._after(trade, _USUAL_DAYS), self._rules.defer_by)

    def to_settle_late(self, trade: Trade) -> int:
        return market_time(self._after(trade, LATE_DAYS), self._rules.deferred_due)

    def to_report_default(self, trade: Trade, deferral: Deferral | None) -> int:
        if deferral and deferral.is_agreed():
            return deferred_default_due(self._rules, self.redated_deferral(deferral))
        return market_time(self._after(trade, _USUAL_DAYS), self._rules.default_by)

    def to_allocate(self, day: date) -> int:
        """Return the end of the hours on T+1, for that day's trades."""
        return market_time(self._settles(day, 1), self._rules.allocate_by)

    def redated_deferral(self, deferral: Deferral) -> Deferral:
        return replace(deferral, agree_by=self.to_defer(deferral.trade), due=self.to_settle_late(deferral.trade))

    def redated_allocation(self, allocation: Allocation) -> Allocation:
        return replace(allocation, until=self.to_allocate(allocation.pool.day))

    def _after(self, trade: Trade, days: int) -> date:
        return self._settles(in_taipei(trade.at).date(), days)


def deferred_default_due(rules: Rulebook, deferral: Deferral) -> int:
    """Return the deadline for reporting a deferred trade's default.

    The broker has as long after the client's deadline as it has on the usual settlement day.
    """
    day = in_taipei(deferral.due).date()
    return deferral.due + max(0, market_time(day, rules.default_by) - market_time(day, rules.defer_by))
