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
    month = when.replace(day=1)
    if archive.calendar.next_trading_day(when).month != when.month and _billed_on(archive, month) == when:
        for firm, amount in sorted(_fees_as_of(archive, month, when).items()):
            yield Fee(firm, "monthly fee", month, amount)
    for month in sorted({_month_of(each) for each in archive.corrections.get(when, ()) if each.status == "done"}):
        if (billed := _billed_on(archive, month)) and billed < when:
            before, after = (_fees_as_of(archive, month, until) for until in (when - ONE_DAY, when))
            for firm in sorted(before | after):
                if change := after.get(firm, 0) - before.get(firm, 0):
                    yield Fee(firm, "fee adjustment", month, change)


def _days_in(archive: Archive, month: date) -> list[Day]:
    return [day for day in archive.days if day.date.replace(day=1) == month]


def _billed_on(archive: Archive, month: date) -> date | None:
    """The month's last business day, once that has begun, whether or not the server was on.

    A day that began and was then cancelled keeps the bill: the books of the day before may be closed by then.
    """
    if not (days := _days_in(archive, month)):
        return None
    last = archive.calendar.previous_trading_day((month + 31 * ONE_DAY).replace(day=1))
    if last <= days[-1].date:
        return days[-1].date
    return last if archive.now >= market_time(last, archive.summary(days[-1]).rules["stock"].pre_open) else None


def _month_of(correction: Correction) -> date:
    return date_of(correction.before.at).replace(day=1)


def _fees_as_of(archive: Archive, month: date, until: date) -> dict[str, int]:
    """By firm, on the month's turnover as corrected up to the end of that date."""
    days, turnover = _days_in(archive, month), Counter[str]()
    for day in days:
        turnover.update(archive.summary(day).turnover)
    for when, corrections in archive.corrections.items():
        for correction in corrections if month <= when <= until else ():
            if correction.status == "done" and _month_of(correction) == month:
                before, after = correction.before, correction.after
                rules = archive.rules_of(before)
                change = (rules.amount(after.price, after.qty) if after else 0) - rules.amount(before.price, before.qty)
                turnover.update(dict.fromkeys((before.dealer or "", before.broker or ""), change))
    rules = archive.summary(days[-1]).rules["stock"]
    return {firm: rules.service_fee(amount) for firm, amount in turnover.items() if amount}
