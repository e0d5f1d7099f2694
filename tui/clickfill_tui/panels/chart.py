"""Drawing one stock's intraday price chart as text, scaled to the day's range."""

from functools import lru_cache
from typing import NamedTuple

from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.times import MINUTE, format_time
from clickfill_protocol.translation import _
from clickfill_tui.language.spans import Line, Span, spread
from clickfill_tui.widgets.plot import LABEL_WIDTH, Plot, Point

# A halt line is drawn once the price or the average has come this far towards it. Further off, it flattens the day.
NEAR_PERCENT = 60
_LEAST_WIDTH, _LEAST_HEIGHT, _VOLUME_FROM_HEIGHT = LABEL_WIDTH + 12, 3, 8
BOUGHT, SOLD = ("B", "up bold"), ("S", "down bold")


class Trace(NamedTuple):
    """A line on a chart, drawn in steps and labelled with its last price. A single point is a horizontal line."""

    name: str
    style: str
    points: tuple[Point, ...]


class ChartData(NamedTuple):
    """The whole content of a chart. It is hashable, so that an unchanged chart is not drawn again."""

    end: int
    # The most important last: it is drawn on top, and labelled first.
    traces: tuple[Trace, ...]
    marks: tuple[tuple[Point, Span], ...] = ()
    volumes: tuple[Point, ...] = ()
    volume_name: str = ""


class MinuteFigures(NamedTuple):
    """A day's figures by the minute: the last price, the volume and, where it is known, the running average."""

    prices: tuple[Point, ...]
    volumes: tuple[Point, ...]
    averages: tuple[Point, ...] = ()


def day_chart_data(book: Book, now: int, minutes: MinuteFigures | None = None) -> ChartData | None:
    """Return the chart of each minute's last price and volume, with the average and any halt limit that is near."""
    prices, volumes, averages = minutes or MinuteFigures(
        tuple(book.minutes.values()), tuple(book.minute_volumes.items())
    )
    if not (avg := book.stats.avg) or not prices:
        return None
    start, last, base = prices[0][0], prices[-1][1], book.halt_base or 0
    halts = [
        Trace(_("halt"), "down" if limit < base else "up", ((start, limit),))
        for limit in book.halt_lines() or ()
        if any(100 * (price - base) * (limit - base) >= NEAR_PERCENT * (limit - base) ** 2 for price in (avg, last))
    ]
    traces = (
        *([Trace(_("prev"), "dim", ((start, base),))] if halts else ()),
        *halts,
        Trace(_("avg"), "warn", (*averages, averages[-1]) if averages else ((start, avg),)),
        Trace(_("last"), "mine", (*prices, prices[-1])),
    )
    now = max(now - now % MINUTE, prices[-1][0]) + MINUTE
    return ChartData(now, traces, volumes=volumes, volume_name=_("vol"))


@lru_cache(maxsize=4)
def draw(picture: ChartData | None, width: int, height: int) -> tuple[Line, ...]:
    """Return a chart as lines of text, or no lines if there is too little room."""
    if not picture or width < _LEAST_WIDTH or height < _LEAST_HEIGHT:
        return ()
    points = [
        *(point for trace in picture.traces for point in trace.points),
        *(point for point, _mark in picture.marks),
    ]
    start = min(at for at, _price in points)
    end = picture.end
    volume_rows = max(1, height // 6) if height >= _VOLUME_FROM_HEIGHT and picture.volumes else 0
    plot = Plot(start, end, [price for _at, price in points if price], width, height - 1 - volume_rows)
    for _name, style, path in picture.traces:
        if len(path) == 1:
            plot.level(path[0][1], style)
        else:
            plot.steps([*path, (picture.end, path[-1][1])], style)
    for point, letter in picture.marks:
        plot.mark(point, letter)
    _label(plot, picture)
    lines = plot.lines()
    if volume_rows:
        bars = Plot(start, end, [0, *(qty for _at, qty in picture.volumes)], width, volume_rows)
        bars.bars([(at + MINUTE // 2, qty) for at, qty in picture.volumes], "dim")
        bars.label(bars.high, (f"{picture.volume_name} {bars.high:,}", "dim"))
        lines += bars.lines()
    times = spread([(f" {format_time(start)[:5]}", "")], [(format_time(end)[:5], "")], plot.columns + 1, "dim")
    return (*lines, times)


def _label(plot: Plot, picture: ChartData) -> None:
    plot.labels(
        [
            (path[-1][1], (f"{name} {format_price(path[-1][1])}", style))
            for name, style, path in picture.traces
            if name and path[-1][1]
        ]
    )
    for price in (plot.low, plot.high):
        plot.label(price, (format_price(price), "dim"))
