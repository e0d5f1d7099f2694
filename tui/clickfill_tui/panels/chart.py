"""Prices over time as a line of Braille dots, which are one cell wide in every terminal."""

from collections.abc import Sequence
from itertools import pairwise

from clickfill_protocol.market.book import Book
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.times import MINUTE, format_time
from clickfill_tui.language.spans import Line, Span, pad, spread
from clickfill_tui.language.translation import _

# A cell's dots, by column and then by row from the top.
_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_LABEL_WIDTH = 13
# A time and a price.
Point = tuple[int, int]


class Plot:
    """Later drawing covers earlier."""

    def __init__(self, start: int, end: int, prices: Sequence[int], width: int, height: int) -> None:
        self._start, self._end, self._low, self._high = start, max(end, start + 1), min(prices), max(prices)
        self._rows, self._columns = height - 1, width - _LABEL_WIDTH - 2
        self._cells: dict[tuple[int, int], Span] = {}
        self._labels: dict[int, Span] = {}
        for price in (self._low, self._high):
            self._labels[self._place((start, price))[1] // 4] = (format_price(price), "dim")

    def level(self, price: int, name: str, style: str) -> None:
        row, dot = divmod(self._place((self._start, price))[1], 4)
        self._labels[row] = (f"{name} {format_price(price)}", style)
        self._cells |= {(x, row): (chr(0x2800 + _DOTS[0][dot]), style) for x in range(self._columns)}

    def line(self, points: Sequence[Point], style: str) -> None:
        dots: dict[tuple[int, int], int] = {}
        for (x0, y0), (x1, y1) in pairwise(map(self._place, points)):
            steps = max(abs(x1 - x0), abs(y1 - y0), 1)
            for step in range(steps + 1):
                x, y = x0 + round((x1 - x0) * step / steps), y0 + round((y1 - y0) * step / steps)
                dots[x // 2, y // 4] = dots.get((x // 2, y // 4), 0) | _DOTS[x % 2][y % 4]
        for cell, bits in dots.items():
            drawn, drawn_style = self._cells.get(cell, (" ", ""))
            self._cells[cell] = (chr(0x2800 | bits | (ord(drawn) if drawn_style == style else 0)), style)

    def mark(self, point: Point, letter: Span) -> None:
        x, y = self._place(point)
        self._cells[x // 2, y // 4] = letter

    def lines(self) -> list[Line]:
        if self._rows < 2 or self._columns < 10:
            return []
        lines: list[Line] = []
        for row in range(self._rows):
            label, style = self._labels.get(row, ("", ""))
            cells = (self._cells.get((x, row), (" ", "")) for x in range(self._columns))
            lines.append([(" ", ""), *cells, (pad(label, _LABEL_WIDTH, right=True), style)])
        first, last = format_time(self._start)[:5], format_time(self._end)[:5]
        return [*lines, spread([(f" {first}", "")], [(last, "")], self._columns + 1, "dim")]

    def _place(self, point: Point) -> tuple[int, int]:
        at, price = point
        x = (at - self._start) * (2 * self._columns - 1) // (self._end - self._start)
        span = self._high - self._low
        return x, (self._high - price) * (4 * self._rows - 1) // span if span else 2 * self._rows


def chart(book: Book, now: int, width: int, height: int, *, halt_lines: bool = False) -> list[Line]:
    """Each minute's last price, against the day's average."""
    avg, limits = book.stats.avg, (halt_lines and book.halt_lines()) or ()
    if not avg or not book.minutes or height < 3:
        return []
    points = list(book.minutes.values())
    points.append((max(now, points[-1][0] + MINUTE), points[-1][1]))
    start, prices = points[0][0], [avg, *limits, *(price for _at, price in points)]
    plot = Plot(start, max(points[-1][0], start + 10 * MINUTE), prices, width, height)
    for limit in limits:
        plot.level(limit, _("halt"), "down" if limit < avg else "up")
    plot.level(avg, _("avg"), "warn")
    plot.line(points, "mine")
    return plot.lines()
