"""What was announced for attention, and what became of dispositions; and the same from a table of averages."""

from collections.abc import Iterator
from decimal import Decimal

from clickfill_protocol.rules.across_days.attention import cut
from clickfill_protocol.rules.across_days.thresholds import day_thresholds
from clickfill_protocol.terms.across_days.attention import (
    Announcement,
    Disposed,
    DispositionExtended,
    DispositionLifted,
    format_figure,
)
from clickfill_protocol.terms.prices import MAX_PRICE
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.engine.across_days.past_averages import History, recall
from clickfill_server.journal.reader import Day
from clickfill_server.reports.archive import Archive, Rows, dollars
from clickfill_server.reports.formats import Cell
from clickfill_server.reports.report import EVERYONE, dated

ANNOUNCED_COLUMNS = ("date", "symbol", "tests", "five_day", "thirty_day", "disposition")
THRESHOLD_COLUMNS = ("after", "symbol", "previous", "test", "direction", "average", "until", "change", "disposition")
_CHANGES = {Disposed: "imposed", DispositionExtended: "extended"}


def announced_rows(history: History, rules: Rulebook) -> Rows:
    found = (recall(symbol, history.days, past, rules).announcements for symbol, past in history.stocks.items())
    for each in sorted((each for own in found for each in own), key=lambda each: (each.date, each.symbol)):
        yield (each.date, each.symbol, *_figures(each))


def threshold_rows(history: History, rules: Rulebook) -> Rows:
    """For the business day after the table's last. The stock that is nearest to a test comes first."""
    stocks: list[tuple[int, str, list[tuple[Cell, ...]]]] = []
    for symbol, past in history.stocks.items():
        trail = recall(symbol, history.days, past, rules).trail
        if not (thresholds := day_thresholds(trail, rules)):
            continue
        previous, rows = trail.averages[-1], list[tuple[Cell, ...]]()
        for each in sorted(thresholds, key=lambda each: each.gap(previous)):
            until = each.high if each.rising else each.low
            span = (dollars(each.average), None if until == MAX_PRICE else dollars(until))
            what = (dollars(previous), each.test, "up" if each.rising else "down", *span)
            change = _percent(cut(each.average - previous, previous))
            rows.append((history.days[-1], symbol, *what, change, each.disposition))
        stocks.append((cut(min(each.gap(previous) for each in thresholds), previous), symbol, rows))
    return (row for _gap, _symbol, rows in sorted(stocks) for row in rows)


def _figures(each: Announcement) -> Iterator[Cell]:
    yield from (" ".join(map(str, each.tests)), _percent(each.five_day), _percent(each.thirty_day), each.disposition)


def _percent(ppm: int | None) -> Decimal | None:
    return None if ppm is None else Decimal(format_figure(ppm))


def _attention_rows(archive: Archive, day: Day) -> Rows:
    market = archive.outline(day)
    for symbol, each in sorted(market.after.attention.announcements.items()):
        if each.date == day.date:
            name = market.books[symbol].instrument.name
            tests, *figures = _figures(each)
            yield (symbol, name, dollars(each.average), tests, _percent(each.amplitude), *figures)


def _disposition_rows(archive: Archive, day: Day) -> Rows:
    for event, _user in archive.events(day):
        if isinstance(event, Disposed | DispositionExtended):
            each = event.disposition
            yield (each.symbol, _CHANGES[type(event)], each.why, each.first, each.last, each.reason or None)
        elif isinstance(event, DispositionLifted):
            yield (event.symbol, "lifted", "operator", None, None, event.reason)


ATTENTION = dated(
    "注意股票",
    "symbol=代號 name=名稱 average=均價 tests=款次 amplitude=振幅"
    " five_day=五日漲跌幅 thirty_day=三十日漲幅 disposition=處置",
    _attention_rows,
    EVERYONE,
)
DISPOSITIONS = dated(
    "處置股票",
    "symbol=代號 change=異動 why=依據 first=起日 last=迄日 reason=原因",
    _disposition_rows,
    EVERYONE,
    every_date=True,
)
