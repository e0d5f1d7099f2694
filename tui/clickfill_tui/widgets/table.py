"""A live table. Rows are identified by key, and only those in view are built."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from rich.cells import cell_len
from textual import events

from clickfill_tui.language.spans import Line, Span, fitting, pad, spread, styled, width_of, wrap
from clickfill_tui.widgets.lines import Lines
from clickfill_tui.widgets.palette import Palette

K = TypeVar("K", bound=Hashable)
# Each visible column's index, its width, and whether it is aligned right.
_Layout = list[tuple[int, int, bool]]


class Column(NamedTuple):
    """A column's heading, least width and alignment, and how it adapts to the table's width."""

    heading: str
    width: int
    right: bool = True
    # In a narrow table, the columns with the highest number are hidden first. One with 0 is never hidden.
    spare: int = 0
    # How much wider it may grow, where there is room.
    grow: int = 0


class Row(NamedTuple):
    """A row, with one cell to a column. `rest` is shown in place of any cells left off its end."""

    cells: Sequence[Span]
    mark: Span = (" ", "")
    style: str = ""
    rest: Line = ()


class Table(Lines, Generic[K]):
    """The base of every panel with rows. It handles no keys: the desk does, so that they act in the order typed."""

    def __init__(self, palette: Palette, id: str, *, has_cursor: bool = True) -> None:
        super().__init__(palette, id)
        self.cursor: K | None = None
        self.keys: Sequence[K] = ()
        # Whether this table has the arrow keys; then callbacks for a move in it, and for a double click on a row.
        self.lit = False
        self.touched: Callable[[Table[Any]], None] = lambda table: None
        self.opened: Callable[[], None] = lambda: None
        # The most lines that the table has a use for, if it gives the rest to the panels above and below it.
        self.most_lines: int | None = None
        self._has_cursor = has_cursor
        self._top = self._room = 0
        self._head_height = 2
        self._seek = self._centre = False
        self._clicked: K | None = None
        self._laid_out: object = None
        self._built: dict[K, tuple[Row, Line]] = {}

    def is_beside(self, kind: "type[Table[Any]]") -> bool:
        """Return whether a panel of that class is on screen too, so that this one need not repeat what it shows."""
        return any(isinstance(panel, kind) and panel.display for panel in self.siblings)

    def follow(self) -> None:
        """Update the cursor and any other state of the panel. The desk calls this before each `paint`."""

    def paint(self) -> None:
        """Draw the panel by calling `fill`. An override must change no other state."""

    def change_sort(self) -> bool:
        """Sort the rows another way and return True, if the table has sort orders of its own."""
        return False

    def select(self, key: K | None, *, centre: bool = False) -> None:
        self.cursor, self._seek, self._centre = key, True, centre

    def scroll_to_top(self) -> None:
        """Show the first rows at the next paint, wherever the cursor is."""
        self._top, self._seek, self.keys = 0, False, ()

    def in_view(self) -> Sequence[K]:
        return self.keys[self._top : self._top + self.size.height - self._head_height]

    def fill(
        self,
        title: Line,
        columns: Sequence[Column],
        keys: Sequence[K],
        row: Callable[[K], Row],
        *,
        empty: str = "",
        above: Sequence[Line] = (),
        below: Sequence[Line] = (),
    ) -> None:
        """Draw the table. `row` builds the row for a key, and `empty` is shown if there are no keys."""
        width, height = self.size
        headed = any(column.heading for column in columns)
        self._head_height = 1 + len(above) + headed
        room = max(1, height - self._head_height - len(below))
        self._scroll(keys, room)
        end = min(len(keys), self._top + room)
        rows = {key: row(key) for key in keys[self._top : end]}
        layout = _lay_out(columns, rows.values(), width - 2)
        place = [(f"{self._top + 1}-{end}/{len(keys)} ", "dim")] if len(keys) > room else []
        badge = [(f" {title[0][0]} ", "accent-badge" if self.lit else "bold")]
        name = fitting([badge, title[1:]], width - width_of(place) - 1, "")
        lines: list[Line] = [spread(name, place, width, "bar"), *above]
        if headed:
            lines.append(_line(Row([(column.heading, "dim") for column in columns]), layout, width))
        if self.cursor is not None and self.cursor in rows:
            rows[self.cursor] = rows[self.cursor]._replace(
                mark=(">", "key"), style="cursor" if self.lit else "swept bold"
            )
        lines += self._lines(rows, layout, width)
        if not keys:
            lines += [[(f" {part}", "dim")] for part in wrap(empty, width - 2)][:room]
        self.show([*lines, *[()] * (height - len(lines) - len(below)), *below])

    def _lines(self, rows: dict[K, Row], layout: _Layout, width: int) -> list[Line]:
        """Return the rows' lines, reusing those of rows that have not changed."""
        old = self._built if self._laid_out == (layout, width) else {}
        self._laid_out = (layout, width)
        self._built = {
            key: old[key] if key in old and old[key][0] == row else (row, _line(row, layout, width))
            for key, row in rows.items()
        }
        return [line for _row, line in self._built.values()]

    def _scroll(self, keys: Sequence[K], room: int) -> None:
        """Choose the first row in view. Changes above the view do not shift it, but at the top it shows new rows."""
        old, self.keys = self.keys, keys
        # Use the rows as last painted, so that a cursor in view stays there when the panel shrinks.
        in_view, self._room = old[self._top : self._top + self._room], room
        held = self.cursor is not None and self.cursor in in_view and self.cursor in keys
        if self._top and in_view and keys is not old:
            anchor = self.cursor if held and self.cursor is not None else in_view[0]
            if anchor in keys:
                self._top = keys.index(anchor) - in_view.index(anchor)
        if (held or self._seek) and self.cursor is not None and self.cursor in keys:
            at = keys.index(self.cursor)
            self._top = at - room // 2 if self._centre else min(at, max(self._top, at - room + 1))
        # Until it has been laid out there is nothing to scroll.
        if self.size.height:
            self._seek = self._centre = False
        self._top = max(0, min(self._top, len(keys) - room))

    def step(self, rows: int) -> None:
        if not self._has_cursor:
            self._top = max(0, self._top + rows)
        elif self.keys:
            at = self.keys.index(self.cursor) + rows if self.cursor is not None and self.cursor in self.keys else 0
            self.select(self.keys[max(0, min(at, len(self.keys) - 1))])

    def move(self, rows: int) -> None:
        """Move the cursor for the user, and report the move to the desk."""
        self.step(rows)
        self.touched(self)

    def page(self, pages: int) -> None:
        self.move(pages * max(1, self.size.height - self._head_height - 1))

    def on_mouse_scroll_down(self) -> None:
        self.move(1)

    def on_mouse_scroll_up(self) -> None:
        self.move(-1)

    def on_click(self, event: events.Click) -> None:
        at = self._top + event.y - self._head_height
        on_row = self._top <= at < min(len(self.keys), self._top + self._room)
        first, self._clicked = self._clicked, self.keys[at] if on_row else None
        if self._has_cursor and on_row:
            self.select(self._clicked)
        self.touched(self)
        # Another row may have moved under the pointer between the two clicks.
        if event.chain == 2 and on_row and first == self._clicked:
            self.opened()


def newest_first(items: Sequence[object]) -> range:
    """Return a growing list's indexes in reverse. As row keys, they keep a scrolled view still."""
    return range(len(items) - 1, -1, -1)


def columns_fitting(columns: Sequence[Column], width: int) -> list[int]:
    """Return the indexes of the columns that fit this width, so that the others' cells need not be computed."""
    _drop_spare(columns, widths := _least_widths(columns), width - 2)
    return list(widths)


def _least_widths(columns: Sequence[Column]) -> dict[int, int]:
    return {index: max(column.width, cell_len(column.heading)) for index, column in enumerate(columns)}


def _drop_spare(columns: Sequence[Column], widths: dict[int, int], width: int) -> int:
    """Remove optional columns from `widths` until the rest fit, and return the room that is left."""
    while (room := width + 1 - sum(widths.values()) - len(widths)) < 0 and widths:
        if not (most := max(columns[index].spare for index in widths)):
            break
        for index in [index for index in widths if columns[index].spare == most]:
            del widths[index]
    return room


def _lay_out(columns: Sequence[Column], rows: Iterable[Row], width: int) -> _Layout:
    """Return the layout of the columns that fit."""
    widths = _least_widths(columns)
    # A number is never cut: its column widens, as for gold's prices, and an optional column is hidden.
    for row in rows:
        for index, (column, (text, _style)) in enumerate(zip(columns, row.cells, strict=False)):
            if column.right and 2 * len(text) > widths[index]:
                widths[index] = max(widths[index], len(text) if text.isascii() else cell_len(text))
    room = _drop_spare(columns, widths, width)
    for index in widths:
        extra = max(0, min(room, columns[index].grow))
        widths[index] += extra
        room -= extra
    return [(index, size, columns[index].right) for index, size in widths.items()]


def _blank_ahead(row: Row, following: _Layout) -> int:
    """Return the blank space before the number in the next column, which a long name may use."""
    return sum(
        max(0, size - cell_len(row.cells[index][0]))
        for index, size, right in following
        if right and index < len(row.cells)
    )


def _line(row: Row, layout: _Layout, width: int) -> Line:
    line, lent = [row.mark], 0
    for place, (index, size, right) in enumerate(layout):
        if index >= len(row.cells):
            break
        text, style = row.cells[index]
        size, lent = size - lent, 0
        if not right and 2 * len(text) > size and (short := cell_len(text) - size) > 0:
            lent = min(short, _blank_ahead(row, layout[place + 1 : place + 2]))
        line += [(pad(text, size + lent, right=right), style), (" ", "")]
    line += row.rest
    return styled([*line, (" " * width, "")], row.style) if row.style else line
