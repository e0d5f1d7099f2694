"""Reports of attention and disposition, from a venue's journal or from a table of past averages.

Attention is a public warning of a stock's unusual price moves. A disposition restricts trading in it for some days.
"""

from collections.abc import Mapping
from decimal import Decimal

from clickfill_protocol.rules.attention.criteria import truncated_ratio
from clickfill_protocol.rules.attention.thresholds import Threshold, day_thresholds
from clickfill_protocol.terms.attention import (
    Disposed,
    Disposition,
    DispositionExtended,
    DispositionLifted,
    PriceHistory,
    format_figure,
)
from clickfill_protocol.terms.prices import MAX_PRICE
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import columns
from clickfill_server.engine.attention import AverageHistory, replay_attention
from clickfill_server.journal.reader import Day
from clickfill_server.reports.days.archive import Archive, Rows
from clickfill_server.reports.formats import Cell, Numbers, dollars

# From past averages, `attention` prints a row for each announcement. `tests` are those met, and are a list in JSON
# lines. `five_day` and `thirty_day` are in percent, and the second needs 30 days of the stock. `disposition` is `run`,
# `window` or empty.
ANNOUNCED = columns("date symbol tests five_day thirty_day disposition")
# With `--thresholds`, each row is one way to meet a test on the business day `after` the table's last. `previous` is
# the last average, and `direction` is `up` or `down`. `average` is the first average that meets the test, and `change`
# is the move to it in percent. `until` is where the test stops being met, as in a fall under 10.00. `disposition` is
# what meeting it would bring.
THRESHOLDS = columns("after symbol previous test direction average/thresholds until change disposition")


def percent(ppm: int | None) -> Decimal | None:
    return None if ppm is None else Decimal(format_figure(ppm))


def attention_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each stock that was announced for attention that day.

    It gives the stock's average, the tests that it met, its three figures in percent, and any disposition that this
    brought.
    """
    market = archive.state_on(day)
    for symbol, each in sorted(market.after.attention.announcements.items()):
        if each.date == day.date:
            name = market.books[symbol].instrument.name
            figures = map(percent, (each.amplitude, each.five_day, each.thirty_day))
            yield (symbol, name, dollars(each.average), Numbers(each.tests), *figures, each.disposition)


def disposition_rows(archive: Archive, day: Day) -> Rows:
    """Yield a row for each disposition that was in force as the day opened, or changed on it.

    `status` is `in_force`, `imposed`, `extended` or `lifted`. `why` is `run`, `window` or `operator`. `first` and
    `last` are its first and last days.
    """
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


def announced_rows(history: AverageHistory, rules: Rulebook) -> Rows:
    """Yield the attention announcements that a table of averages would have caused."""
    found = (
        replay_attention(symbol, history.days, past, rules).announcements for symbol, past in history.stocks.items()
    )
    for each in sorted((each for own in found for each in own), key=lambda each: (each.date, each.symbol)):
        figures = (percent(each.five_day), percent(each.thirty_day))
        yield (each.date, each.symbol, Numbers(each.tests), *figures, each.disposition)


def threshold_rows(history: AverageHistory, rules: Rulebook, top: int | None = None) -> Rows:
    """Yield the averages that would meet each test on the day after the table's last, nearest first, by stock."""
    trails = {
        symbol: replay_attention(symbol, history.days, past, rules).trail for symbol, past in history.stocks.items()
    }
    for symbol, thresholds in nearest_stocks(trails, rules)[:top]:
        previous = trails[symbol].averages[-1]
        yield from ((history.days[-1], symbol, *threshold_cells(each, previous)) for each in thresholds)


def nearest_stocks(trails: Mapping[str, PriceHistory], rules: Rulebook) -> list[tuple[str, list[Threshold]]]:
    """Return each stock that has thresholds, with them. The nearest stock, and its nearest threshold, come first."""
    stocks = []
    for symbol, trail in trails.items():
        if thresholds := day_thresholds(trail, rules):
            previous = trail.averages[-1]
            by_gap = sorted((each.gap(previous), each) for each in thresholds)
            stocks.append((truncated_ratio(by_gap[0][0], previous), symbol, [each for _gap, each in by_gap]))
    return [(symbol, nearest_first) for _nearness, symbol, nearest_first in sorted(stocks)]


def threshold_cells(each: Threshold, previous: int) -> tuple[Cell, ...]:
    until = each.high if each.rising else each.low
    span = (dollars(each.average), None if until == MAX_PRICE else dollars(until))
    change = percent(truncated_ratio(each.average - previous, previous))
    return (dollars(previous), each.test, "up" if each.rising else "down", *span, change, each.disposition)
