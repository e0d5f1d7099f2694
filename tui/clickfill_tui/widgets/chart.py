"""The day's prices as a line of Braille dots, which are one cell wide in every terminal."""

from itertools import pairwise

from clickfill_protocol.book import Book
from clickfill_protocol.prices import format_price
from clickfill_protocol.times import MINUTE, format_time
from clickfill_tui.text import Line, Span, pad, spread

# A cell's dots, by column and then by row from the top.
_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_LABEL_WIDTH = 13


def chart(book: Book, now: int, width: int, height: int) -> list[Line]:
    """Each minute's last price, against a dotted line at the day's average."""
    avg, rows, columns = book.stats.avg, height - 1, width - _LABEL_WIDTH - 2
    if not avg or rows < 2 or columns < 10:
        return []
    start = next(iter(book.minutes))
    end = max(now, start + 10 * MINUTE)
    low, high = min(avg, *book.minutes.values()), max(avg, *book.minutes.values())

    def y_of(price: int) -> int:
        return (high - price) * (4 * rows - 1) // (high - low) if high > low else 2 * rows

    points = [((at - start) * (2 * columns - 1) // (end - start), y_of(price)) for at, price in book.minutes.items()]
    points.append(((max(now, start) - start) * (2 * columns - 1) // (end - start), points[-1][1]))
    cells: dict[tuple[int, int], int] = {}
    for (x0, y0), (x1, y1) in pairwise(points):
        steps = max(abs(x1 - x0), abs(y1 - y0), 1)
        for step in range(steps + 1):
            x, y = x0 + round((x1 - x0) * step / steps), y0 + round((y1 - y0) * step / steps)
            cells[x // 2, y // 4] = cells.get((x // 2, y // 4), 0) | _DOTS[x % 2][y % 4]
    avg_row, avg_dot = divmod(y_of(avg), 4)
    labels = {0: (format_price(high), "dim"), rows - 1: (format_price(low), "dim")}
    labels[avg_row] = (f"avg {format_price(avg)}", "warn")
    lines: list[Line] = []
    for row in range(rows):
        blank: Span = (chr(0x2800 + _DOTS[0][avg_dot]), "warn") if row == avg_row else (" ", "")
        dots = [(chr(0x2800 + cells[x, row]), "mine") if (x, row) in cells else blank for x in range(columns)]
        label, style = labels.get(row, ("", ""))
        lines.append([(" ", ""), *dots, (pad(label, _LABEL_WIDTH, right=True), style)])
    times = spread([(f" {format_time(start)[:5]}", "")], [(format_time(end)[:5], "")], columns + 1, "dim")
    return [*lines, times]
