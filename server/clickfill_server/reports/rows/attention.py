"""Reports of attention and disposition, from a venue's journal or from a table of past averages."""

from decimal import Decimal

from clickfill_protocol.rules.attention.criteria import cut
from clickfill_protocol.rules.attention.thresholds import Threshold, day_thresholds
from clickfill_protocol.terms.attention import (
    Disposed,
    Disposition,
    DispositionExtended,
    DispositionLifted,
    format_figure,
)
from clickfill_protocol.terms.prices import MAX_PRICE
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.engine.attention import AverageHistory, recall
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows, dollars
from clickfill_server.reports.formats import Cell, Numbers
from clickfill_server.reports.report import EVERYONE, dated, headed

# What a venue announced for attention, and what became of its dispositions.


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


# The attention tests over a plain table of averages, with no venue.

ANNOUNCED = headed("date=日期 symbol=代號 tests=款次 five_day=五日漲跌幅 thirty_day=三十日漲幅 disposition=處置")
THRESHOLDS = headed(
    "after=資料迄日 symbol=代號 previous=前均價 test=款次 direction=方向"
    " average=門檻均價 until=適用至 change=漲跌幅 disposition=處置"
)


def announced_rows(history: AverageHistory, rules: Rulebook) -> Rows:
    found = (recall(symbol, history.days, past, rules).announcements for symbol, past in history.stocks.items())
    for each in sorted((each for own in found for each in own), key=lambda each: (each.date, each.symbol)):
        figures = (percent(each.five_day), percent(each.thirty_day))
        yield (each.date, each.symbol, Numbers(each.tests), *figures, each.disposition)


def threshold_rows(history: AverageHistory, rules: Rulebook) -> Rows:
    """For the business day after the table's last. The nearest stock comes first, and its nearest threshold."""
    stocks = []
    for symbol, past in history.stocks.items():
        trail = recall(symbol, history.days, past, rules).trail
        if thresholds := day_thresholds(trail, rules):
            previous = trail.averages[-1]
            nearest_first = sorted((each.gap(previous), each) for each in thresholds)
            stocks.append((cut(nearest_first[0][0], previous), symbol, previous, nearest_first))
    for _nearness, symbol, previous, nearest_first in sorted(stocks):
        yield from ((history.days[-1], symbol, *_threshold_cells(each, previous)) for _gap, each in nearest_first)


def _threshold_cells(each: Threshold, previous: int) -> tuple[Cell, ...]:
    until = each.high if each.rising else each.low
    span = (dollars(each.average), None if until == MAX_PRICE else dollars(until))
    change = percent(cut(each.average - previous, previous))
    return (dollars(previous), each.test, "up" if each.rising else "down", *span, change, each.disposition)
