"""Operators' commands: halts, suspensions, exemptions, an early close, notices and typhoon closures."""

from datetime import timedelta

from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.checks import find_book
from clickfill_protocol.rules.closures import typhoon_for
from clickfill_protocol.terms.alerts import AlertClosed, CloseAlert
from clickfill_protocol.terms.bases import TYPHOON, find_entry
from clickfill_protocol.terms.closures import DeclareTyphoon, Typhoon
from clickfill_protocol.terms.commands import CloseDay, Exempt, HaltTrading, Resume, SendNotice, Suspend
from clickfill_protocol.terms.events import Exempted, Halted, Noticed, Resumed
from clickfill_protocol.terms.records import Actor, Halt, HaltKind, Notice
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.register import Registered
from clickfill_protocol.terms.times import format_time
from clickfill_server.engine.closures import count_as_announcement, end_incident
from clickfill_server.engine.deadlines import update_deadlines
from clickfill_server.engine.ledger import Ledger, handles
from clickfill_server.engine.listings import review_dealer_count, schedule, tidy_schedule
from clickfill_server.engine.matching.obligations import review
from clickfill_server.engine.timetable import begin_phase


@handles(HaltTrading, "operator")
@handles(Suspend, "operator")
def halt(ledger: Ledger, _operator: Actor, command: HaltTrading | Suspend) -> None:
    market = ledger.market
    if isinstance(command, Suspend) and command.day:
        schedule(ledger, command.symbol, "suspend", command.day, command.reason)
        return
    kind: HaltKind = "suspension" if isinstance(command, Suspend) else "operator"
    books, halts = _scope(market, command.symbol)
    if kind in halts:
        raise refusal("halted.already", since=format_time(halts[kind].at))
    ledger.write(Halted(Halt(market.at, command.symbol, kind, command.reason)))
    _review_books(ledger, books, command.symbol)
    if command.symbol is None:
        count_as_announcement(ledger, halting=True)


@handles(Resume, "operator")
def resume(ledger: Ledger, _operator: Actor, command: Resume) -> None:
    if command.day:
        schedule(ledger, command.symbol, "resume", command.day, command.reason)
        return
    books, halts = _scope(ledger.market, command.symbol)
    liftable = [kind for kind in halts if kind != "move"]
    # A fault may be fixed before any halt is needed.
    ended = command.symbol is None and end_incident(ledger)
    if not liftable and not ended:
        raise refusal("halted.stands" if halts else "not_halted", symbol=command.symbol or "")
    for kind in liftable:
        ledger.write(Resumed(command.symbol, kind, command.reason))
    _review_books(ledger, books, command.symbol)
    if "suspension" in liftable:
        # A dealer's resignation may need a suspension of its own, now that this one is lifted.
        review_dealer_count(ledger, books[0])


@handles(Exempt, "operator")
def exempt(ledger: Ledger, _operator: Actor, command: Exempt) -> None:
    ledger.write(Exempted(find_book(ledger.market, command.symbol).symbol, command.reason))


@handles(CloseDay, "operator")
def close_day(ledger: Ledger, _operator: Actor, command: CloseDay) -> None:
    if ledger.market.phase == "closed":
        raise refusal("market_closed.late")
    begin_phase(ledger, "closed", command.reason)


@handles(SendNotice, "operator")
def notify(ledger: Ledger, _operator: Actor, command: SendNotice) -> None:
    if command.symbol is not None:
        find_book(ledger.market, command.symbol)
    ledger.write(Noticed(Notice(ledger.market.at, command.text, command.symbol)))
    count_as_announcement(ledger)


@handles(CloseAlert, "operator")
def close_alert(ledger: Ledger, _operator: Actor, command: CloseAlert) -> None:
    ledger.write(AlertClosed(command.alert, command.note))


def _review_books(ledger: Ledger, books: list[Book], symbol: str | None) -> None:
    for book in books:
        review(ledger, book)
        if symbol is not None:
            tidy_schedule(ledger, book)


def _scope(market: Market, symbol: str | None) -> tuple[list[Book], dict[HaltKind, Halt]]:
    """Return the books that a command covers, and the halts in force at that level."""
    if symbol is None:
        return list(market.books.values()), {market.halt.kind: market.halt} if market.halt else {}
    book = find_book(market, symbol)
    return [book], book.halts


@handles(DeclareTyphoon, "operator")
def declare_typhoon(ledger: Ledger, _operator: Actor, command: DeclareTyphoon) -> None:
    """Record Taipei City's typhoon decision: no trading, or a close at noon."""
    market = ledger.market
    typhoon = typhoon_for(market, command)
    day, known = typhoon.day, find_entry(market.after.register, Typhoon, typhoon.day)
    if not known and day != market.date and ledger.past.business_day_after(day - timedelta(days=1)) != day:
        raise refusal("bad_day.closed", day=str(day))
    ledger.write(Registered(typhoon))
    if not typhoon.over and day == market.date and typhoon.closes_at <= market.at:
        begin_phase(ledger, "closed", TYPHOON)
    update_deadlines(ledger)
