"""The report of halts and suspensions: when each began, the stock's figures at that moment, and who ended it."""

from collections.abc import Iterator
from typing import NamedTuple

from clickfill_protocol.terms.events import Halted, PhaseChanged, Restated, Resumed, Traded
from clickfill_protocol.terms.records import Halt, Instrument, Stats
from clickfill_protocol.translation import Phrase, columns
from clickfill_server.journal.entries import CommandEntry
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, date_of, date_time, time_of_day
from clickfill_server.reports.formats import Cell, dollars
from clickfill_server.reports.report import OPERATORS, dated
from clickfill_server.reports.rows.trading import CODES, change_percent

_ENDINGS = columns("resumed/ending close/ending opening/ending")


class _Ending(NamedTuple):
    """The end of a halt: by an operator's resuming it, at the close, or at a later day's opening."""

    how: str
    at: int
    user: str | None = None
    reason: str | None = None


class _Found(NamedTuple):
    """A halt, with the user who declared it and the stock as it then stood."""

    halt: Halt
    user: str | None
    instrument: Instrument | None
    stats: Stats


def halts_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each halt and suspension that began on that date.

    - `kind` is `move`, `operator` or `suspension`. A halt of the whole market has no `symbol`.
    - `prev_avg`, `avg`, `change_pct` and `volume` are the figures at the moment of the halt. Later corrections do not
      change them.
    - `halted_by` and `reason` say which operator declared it, and why.
    - `ended` is `resumed` if an operator ended it, `close` if the close did, or `opening` if a later day's opening did.
      It is empty while the halt lasts.
    - `ended_at` says when. For `resumed`, `ended_by` and `end_reason` say who ended it, and why.
    """
    for opened in archive.journal_days_for(day):
        found, endings = _read_day(archive, opened)
        for number, (halt, user, instrument, stats) in enumerate(found):
            if max(date_of(halt.at), opened.date) != day.date:
                continue
            figures: tuple[Cell, ...] = (None,) * 5
            if instrument:
                facts = archive.opening(opened)
                before, unit = instrument.prev_avg, facts.other_rules.get(instrument.symbol, facts.rules).unit
                prices = (dollars(before), dollars(stats.avg), change_percent(stats.avg, before))
                figures = (*prices, stats.volume, CODES.get(unit, unit))
            end = endings.get(number) or (_later_ending(archive, opened, halt) if halt.kind == "suspension" else None)
            ended = (_ENDINGS[end.how], date_time(end.at), end.user, end.reason) if end else (None,) * 4
            what = (halt.symbol, instrument.name if instrument else None, CODES.get(halt.kind, halt.kind))
            # The figures are the reason for a halt on a move.
            yield (time_of_day(halt.at), *what, *figures, user, None if halt.kind == "move" else halt.reason, *ended)


def _read_day(archive: Archive, day: Day) -> tuple[list[_Found], dict[int, _Ending]]:
    """Return the halts that began in a journal day, and the endings that it holds by each halt's place."""
    opened, entries = archive.open(day)
    instruments = {book.instrument.symbol: book.instrument for book in opened.snapshot.books}
    stats = {book.instrument.symbol: book.stats for book in opened.snapshot.books}
    standing = [halt for book in opened.snapshot.books for halt in book.halts]
    new = _not_carried(archive, day, standing)
    found = [_Found(halt, None, instruments[halt.symbol or ""], Stats()) for halt in new]
    endings: dict[int, _Ending] = {}
    for entry in entries:
        if not (update := entry.update):
            continue
        user = entry.user if isinstance(entry, CommandEntry) else None
        for event in update.events:
            if type(event) is Traded and not (trade := event.trade).deal:
                stats[trade.symbol] = stats[trade.symbol].after(trade.price, trade.qty)
            elif type(event) is Restated:
                stats[event.symbol] = event.stats
            elif type(event) is Halted:
                # The user whose order crossed the line did not declare the halt.
                by, symbol = None if event.halt.kind == "move" else user, event.halt.symbol or ""
                found.append(_Found(event.halt, by, instruments.get(symbol), stats.get(symbol, Stats())))
            elif type(event) is Resumed or type(event) is PhaseChanged:
                for number, each in enumerate(found):
                    if number not in endings and (ending := _ending(each.halt, event, update.at, user)):
                        endings[number] = ending
    return found, endings


def _not_carried(archive: Archive, day: Day, standing: list[Halt]) -> list[Halt]:
    """Return those of an opening's suspensions that the day before did not have."""
    if not standing or not (place := archive.days.index(day)):
        return standing
    before = archive.final_state(archive.days[place - 1]).books
    return [halt for halt in standing if halt.symbol not in before or halt.kind not in before[halt.symbol].halts]


def _ending(halt: Halt, event: Resumed | PhaseChanged, at: int, user: str | None) -> _Ending | None:
    if isinstance(event, PhaseChanged):
        return _Ending("close", at) if event.phase == "closed" and halt.kind != "suspension" else None
    return (
        _Ending("resumed", at, user, event.reason) if (event.symbol, event.kind) == (halt.symbol, halt.kind) else None
    )


def _later_ending(archive: Archive, began: Day, halt: Halt) -> _Ending | None:
    """Return how a suspension ended on a later day. Only the day on which it did is read whole."""
    for day in archive.days[archive.days.index(began) + 1 :]:
        book = archive.final_state(day).books.get(halt.symbol or "")
        if not book or book.halts.get(halt.kind) != halt:
            return next(_endings_on(archive, day, halt), None)
    return None


def _endings_on(archive: Archive, day: Day, halt: Halt) -> Iterator[_Ending]:
    opened, entries = archive.open(day)
    if not any(book.halts for book in opened.snapshot.books if book.instrument.symbol == halt.symbol):
        yield _Ending("opening", opened.snapshot.at)
    for entry in entries:
        user, update = entry.user if isinstance(entry, CommandEntry) else None, entry.update
        for event in update.events if update else ():
            if update and isinstance(event, Resumed) and (ending := _ending(halt, event, update.at, user)):
                yield ending


HALTS = dated(
    Phrase("Record of halts"),
    columns(
        "time symbol name kind/halts prev_avg avg change_pct volume unit halted_by reason ended/halts ended_at ended_by"
        " end_reason"
    ),
    halts_rows,
    OPERATORS,
    every_date=True,
)
