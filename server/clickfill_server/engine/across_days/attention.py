"""Deciding attention and dispositions at the close, and an operator's say in them."""

from datetime import date

from msgspec.structs import replace

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.across_days.attention import judge, trail_of
from clickfill_protocol.rules.across_days.disposition import check_disposition
from clickfill_protocol.terms.across_days.attention import (
    Announced,
    Disposed,
    Disposition,
    DispositionExtended,
    DispositionLifted,
    ImposeDisposition,
    LiftDisposition,
)
from clickfill_protocol.terms.records import Actor
from clickfill_server.engine.handlers import handles
from clickfill_server.engine.ledger import Ledger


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
    """At the close of a day that opened, early or not."""
    market = ledger.market
    for book in market.books.values():
        if book.instrument.kind != "stock":
            continue
        _extend_if_suspended(ledger, book)
        if not (average := book.stats.avg):
            continue
        if found := judge(market.date, book.symbol, trail_of(market, book), average, book.rules, book.avg_range):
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
