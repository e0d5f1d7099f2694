"""Attention (a public warning of unusual prices) and disposition (trading restrictions after repeated warnings).

Both are decided at the close or worked out from past averages, and an operator can impose or lift a disposition. A
stock's trail is the record of its recent days that the tests need.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.attention.criteria import announcement_for, history_of, next_days_history
from clickfill_protocol.rules.attention.disposition import check_disposition
from clickfill_protocol.terms.attention import (
    Announced,
    Announcement,
    Disposed,
    Disposition,
    DispositionExtended,
    DispositionLifted,
    ImposeDisposition,
    LiftDisposition,
    PriceHistory,
)
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.engine.ledger import Ledger, handles


@handles(ImposeDisposition, "operator")
def impose(ledger: Ledger, _operator: Actor, command: ImposeDisposition) -> None:
    market = ledger.market
    book = check_disposition(market, command)
    days = command.days or book.rules.disposition_days or 1
    first = ledger.past.business_day_after(market.date) if market.phase == "closed" else market.date
    last = _last_day(ledger, first, days)
    ledger.write(Disposed(Disposition(book.symbol, "operator", market.date, first, last, days, command.reason)))


@handles(LiftDisposition, "operator")
def lift(ledger: Ledger, _operator: Actor, command: LiftDisposition) -> None:
    ledger.write(DispositionLifted(check_disposition(ledger.market, command).symbol, command.reason))


def decide_attention(ledger: Ledger) -> None:
    """Run the attention tests on every stock. Call at the close, early or not, of a day that opened."""
    market = ledger.market
    for book in market.books.values():
        if book.instrument.kind != "stock":
            continue
        _extend_if_suspended(ledger, book)
        if not (average := book.stats.avg):
            continue
        if found := announcement_for(
            market.date, book.symbol, history_of(market, book), average, book.rules, book.avg_range
        ):
            ledger.write(Announced(found))
            if found.disposition:
                first, days = ledger.past.business_day_after(market.date), book.rules.disposition_days
                last = _last_day(ledger, first, days)
                ledger.write(Disposed(Disposition(book.symbol, found.disposition, market.date, first, last, days)))


def _extend_if_suspended(ledger: Ledger, book: Book) -> None:
    market = ledger.market
    if "suspension" in book.halts and book.halts["suspension"].at <= market.opens_at and not book.stats.volume:
        for each in market.after.attention.dispositions.get(book.symbol, ()):
            later = ledger.past.business_day_after(each.last)
            ledger.write(DispositionExtended(replace(each, last=later, days=each.days + 1)))


def _last_day(ledger: Ledger, first: date, days: int) -> date:
    return ledger.past.business_day_after(first, days - 1) if days > 1 else first


class PastDay(NamedTuple):
    """One stock's figures for one past business day."""

    # None if it did not trade.
    average: int | None = None
    exempt: bool = False
    # The venue's own record, which is never overruled: the average that it carried forward, and what it announced.
    carried: int | None = None
    tests: tuple[int, ...] = ()
    disposed: bool = False


class AverageHistory(NamedTuple):
    """Past average prices: the business days in order, and each stock's figures by symbol and day."""

    days: tuple[date, ...]
    stocks: dict[str, dict[date, PastDay]]


class AttentionHistory(NamedTuple):
    """A stock's trail after some past days, and the announcements that those days brought."""

    trail: PriceHistory
    announcements: list[Announcement]


def replay_attention(
    symbol: str, days: Iterable[date], past: Mapping[date, PastDay], rules: Rulebook
) -> AttentionHistory:
    """Run the attention tests over past days. Return the next business day's trail, and the announcements made."""
    trail, announcements, idle = PriceHistory(), [], PastDay()
    for day in days:
        known = past.get(day, idle)
        if known.exempt:
            trail = replace(trail, exempt=(0, *trail.exempt))
        tests, disposed = known.tests, known.disposed
        if known.average and (found := announcement_for(day, symbol, trail, known.average, rules)):
            announcements.append(found)
            tests, disposed = tests + found.tests, disposed or found.disposition is not None
        trail = next_days_history(trail, known.average or known.carried, rules, tests, disposed=disposed)
    return AttentionHistory(trail, announcements)


def still_running(
    announcements: Iterable[Announcement],
    days: Sequence[date],
    today: date,
    rules: Rulebook,
    later: Callable[[date, int], date],
) -> tuple[Disposition, ...]:
    """Return the announced dispositions still in force `today`, the business day after the last of `days`."""
    running = []
    for each in announcements:
        served = [day for day in days if day > each.date] if each.disposition else []
        if each.disposition and (left := rules.disposition_days - len(served)) > 0:
            last = later(today, left - 1)
            running.append(Disposition(each.symbol, each.disposition, each.date, [*served, today][0], last, left))
    return tuple(running)
