"""The attention tests over a plain table of averages, with no venue."""

from clickfill_protocol.rules.across_days.attention import cut
from clickfill_protocol.rules.across_days.thresholds import Threshold, day_thresholds
from clickfill_protocol.terms.prices import MAX_PRICE
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.engine.across_days.past_averages import History, recall
from clickfill_server.reports.archive import Rows, dollars
from clickfill_server.reports.attention import percent
from clickfill_server.reports.formats import Cell, Numbers
from clickfill_server.reports.report import headed

ANNOUNCED = headed("date=日期 symbol=代號 tests=款次 five_day=五日漲跌幅 thirty_day=三十日漲幅 disposition=處置")
THRESHOLDS = headed(
    "after=資料迄日 symbol=代號 previous=前均價 test=款次 direction=方向"
    " average=門檻均價 until=適用至 change=漲跌幅 disposition=處置"
)


def announced_rows(history: History, rules: Rulebook) -> Rows:
    found = (recall(symbol, history.days, past, rules).announcements for symbol, past in history.stocks.items())
    for each in sorted((each for own in found for each in own), key=lambda each: (each.date, each.symbol)):
        figures = (percent(each.five_day), percent(each.thirty_day))
        yield (each.date, each.symbol, Numbers(each.tests), *figures, each.disposition)


def threshold_rows(history: History, rules: Rulebook) -> Rows:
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
