"""Charts drawn in Braille characters, which are one cell wide in every terminal, with labels on the right."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from operator import itemgetter

from clickfill_tui.language.spans import Line, Span, pad

# A cell's dots, by column and then by row from the top.
_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_BLANK = 0x2800
LABEL_WIDTH = 14
# A time and a value.
Point = tuple[int, int]


class Plot:
    """A chart of values over time. Each drawing covers earlier ones."""

    def __init__(self, start: int, end: int, values: Sequence[int], width: int, rows: int) -> None:
        self._start, self._end, self.low, self.high = start, max(end, start + 1), min(values), max(values)
        self._rows, self.columns = rows, width - LABEL_WIDTH - 2
        self._cells: dict[tuple[int, int], Span] = {}
        self._labels: dict[int, Span] = {}

    def labels(self, labelled: Sequence[tuple[int, Span]]) -> None:
        """Place labels in order, each as near its value as possible. With too few rows, the first are left out."""
        ordered, row = sorted(labelled[-self._rows :], key=lambda pair: -pair[0]), -1
        for place, (value, text) in enumerate(ordered):
            row = min(max(row + 1, self._row_of(value)), self._rows - len(ordered) + place)
            self._labels[row] = text

    def label(self, value: int, text: Span) -> None:
        """Place a label at a value, if that row has none."""
        self._labels.setdefault(self._row_of(value), text)

    def level(self, value: int, style: str) -> None:
        """Draw a dotted horizontal line."""
        row, dot = divmod(self._place((self._start, value))[1], 4)
        self._cells |= {(x, row): (chr(_BLANK + _DOTS[0][dot]), style) for x in range(self.columns)}

    def line(self, points: Sequence[Point], style: str) -> None:
        dots: dict[tuple[int, int], int] = {}
        for (x0, y0), (x1, y1) in pairwise(map(self._place, points)):
            steps = max(abs(x1 - x0), abs(y1 - y0), 1)
            for step in range(steps + 1):
                x, y = x0 + round((x1 - x0) * step / steps), y0 + round((y1 - y0) * step / steps)
                dots[x // 2, y // 4] = dots.get((x // 2, y // 4), 0) | _DOTS[x % 2][y % 4]
        for cell, bits in dots.items():
            drawn, drawn_style = self._cells.get(cell, (" ", ""))
            self._cells[cell] = (chr(_BLANK | bits | (ord(drawn) if drawn_style == style else 0)), style)

    def steps(self, points: Sequence[Point], style: str) -> None:
        """Draw a step line: each value lasts until the next point, and 0 leaves a gap."""
        for (start, value), (end, following) in pairwise(points):
            if value:
                self.line([(start, value), (end, value), (end, following or value)], style)

    def bars(self, points: Sequence[Point], style: str) -> None:
        """Draw bars up from the bottom. Where several share a column of dots, the tallest shows."""
        for at, value in points:
            self.line([(at, self.low), (at, value)], style)

    def mark(self, point: Point, letter: Span) -> None:
        x, y = self._place(point)
        self._cells[x // 2, y // 4] = letter

    def lines(self) -> list[Line]:
        lines: list[Line] = []
        for row in range(self._rows):
            label, style = self._labels.get(row, ("", ""))
            cells = (self._cells.get((x, row), (" ", "")) for x in range(self.columns))
            runs = (("".join(map(itemgetter(0), run)), look) for look, run in groupby(cells, itemgetter(1)))
            lines.append([(" ", ""), *runs, (pad(label, LABEL_WIDTH, right=True), style)])
        return lines

    def _row_of(self, value: int) -> int:
        return self._place((self._start, value))[1] // 4

    def _place(self, point: Point) -> tuple[int, int]:
        at, value = point
        x = (at - self._start) * (2 * self.columns - 1) // (self._end - self._start)
        span = self.high - self.low
        return x, (self.high - value) * (4 * self._rows - 1) // span if span else 2 * self._rows


def spark(values: Sequence[int], low: int, high: int) -> str:
    """Return a one-line bar chart, with two bars to a cell, aligned to the right."""
    heights = [0] * (len(values) % 2) + [1 + min(3, 4 * (value - low) // max(1, high - low)) for value in values]
    pairs = zip(heights[::2], heights[1::2], strict=True)
    return "".join(chr(_BLANK + sum(_DOTS[0][4 - left :]) + sum(_DOTS[1][4 - right :])) for left, right in pairs)
