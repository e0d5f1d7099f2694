"""The exchange's service fee. A month is billed once, and what changes its turnover afterwards is billed apart."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from clickfill_protocol.terms.aftermarket import Correction
from clickfill_protocol.terms.times import market_time
from clickfill_server.journal.reader import Day
from clickfill_server.reports.archive import Archive, date_of
from clickfill_server.venue.calendar import ONE_DAY


class Fee(NamedTuple):
    firm: str
    basis: str
    # Its first day.
    month: date
    amount: int


def fees(archive: Archive, when: date) -> Iterator[Fee]:
    """Those that bear this date."""
    this_month = when.replace(day=1)
    months = {_month_of(each) for each in archive.corrections_on(when) if each.status == "done"}
    for month in sorted({this_month, *months}):
        if (billed := _billed_on(archive, month, when)) == when:
            for firm, amount in sorted(_fees_as_of(archive, month, when).items()):
                yield Fee(firm, "monthly fee", month, amount)
        elif billed:
            before, after = (_fees_as_of(archive, month, until) for until in (when - ONE_DAY, when))
            for firm in sorted(before | after):
                if change := after.get(firm, 0) - before.get(firm, 0):
                    yield Fee(firm, "fee adjustment", month, change)


def _days_in(archive: Archive, month: date, until: date = date.max) -> list[Day]:
    return [day for day in archive.days if day.date.replace(day=1) == month and day.date <= until]


def _billed_on(archive: Archive, month: date, by: date) -> date | None:
    """The month's last business day, if that had begun by this date, whether or not the server was on.

    A day that opened as the last keeps the bill, though it is then cancelled or a closure after it is withdrawn: a
    back office may have booked it.
    """
    if not (days := _days_in(archive, month)):
        return None
    if billed := next((day for day in days if day.date <= by and archive.opening(day).ends_month), None):
        return billed.date
    last = max(days[-1].date, archive.calendar.previous_trading_day((month + 31 * ONE_DAY).replace(day=1)))
    if last > by:
        return None
    begun = last == days[-1].date or archive.now >= market_time(last, archive.opening(days[-1]).rules.pre_open)
    return last if begun else None


def _month_of(correction: Correction) -> date:
    return date_of(correction.before.at).replace(day=1)


def _fees_as_of(archive: Archive, month: date, until: date) -> dict[str, int]:
    """By firm, on the month's turnover as corrected up to the end of that date."""
    days, turnover = _days_in(archive, month, until), Counter[str]()
    for day in days:
        turnover.update(archive.turnover(day))
        for correction in archive.corrections_of(day.date):
            if correction.status == "done" and date_of(correction.at) <= until:
                before, after = correction.before, correction.after
                rules = archive.rules_of(before)
                change = (rules.amount(after.price, after.qty) if after else 0) - rules.amount(before.price, before.qty)
                turnover.update(dict.fromkeys((before.dealer or "", before.broker or ""), change))
    rules = archive.opening(days[-1]).rules
    return {firm: rules.service_fee(amount) for firm, amount in turnover.items() if amount}
