"""What a venue announced for attention, and what became of its dispositions."""

from decimal import Decimal

from clickfill_protocol.terms.across_days.attention import (
    Disposed,
    Disposition,
    DispositionExtended,
    DispositionLifted,
    format_figure,
)
from clickfill_server.journal.reader import Day
from clickfill_server.reports.archive import Archive, Rows, dollars
from clickfill_server.reports.formats import Cell, Numbers
from clickfill_server.reports.report import EVERYONE, dated


def percent(ppm: int | None) -> Decimal | None:
    return None if ppm is None else Decimal(format_figure(ppm))


def _attention_rows(archive: Archive, day: Day) -> Rows:
    market = archive.outline(day)
    for symbol, each in sorted(market.after.attention.announcements.items()):
        if each.date == day.date:
            name = market.books[symbol].instrument.name
            figures = map(percent, (each.amplitude, each.five_day, each.thirty_day))
            yield (symbol, name, dollars(each.average), Numbers(each.tests), *figures, each.disposition)


def _disposition_rows(archive: Archive, day: Day) -> Rows:
    if archive.opened_on(day):
        for _symbol, running in sorted(archive.open(day)[0].snapshot.after.attention.dispositions.items()):
            yield from (_disposition_row("in_force", each) for each in running)
    for event, _user in archive.events(day):
        if isinstance(event, Disposed | DispositionExtended):
            yield _disposition_row("imposed" if isinstance(event, Disposed) else "extended", event.disposition)
        elif isinstance(event, DispositionLifted):
            yield (event.symbol, "lifted", "operator", None, None, event.reason)


def _disposition_row(status: str, each: Disposition) -> tuple[Cell, ...]:
    return (each.symbol, status, each.why, each.first, each.last, each.reason or None)


ATTENTION = dated(
    "注意股票",
    "symbol=代號 name=名稱 average=均價 tests=款次 amplitude=振幅"
    " five_day=五日漲跌幅 thirty_day=三十日漲幅 disposition=處置",
    _attention_rows,
    EVERYONE,
)
DISPOSITIONS = dated(
    "處置股票",
    "symbol=代號 status=狀態 why=依據 first=起日 last=迄日 reason=原因",
    _disposition_rows,
    EVERYONE,
    every_date=True,
)
