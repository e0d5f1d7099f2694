"""The layout of a page's panels, at each size of terminal."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from textual.geometry import Region, Size
from textual.widget import Widget

from clickfill_tui.widgets.table import Table

_COMPACT_BELOW, _WIDE_FROM = Size(110, 30), Size(170, 42)


class Fixed(int):
    """A size in terminal cells, rather than a share of the space that is left."""


class Split(NamedTuple):
    """A row or a column of panels, or of further splits."""

    is_across: bool
    # Each part with its share of the space. Tab goes through the panels in this order.
    parts: "tuple[tuple[Layout, int], ...]"


Layout = Table[Any] | Split


def across(*parts: tuple[Layout, int]) -> Split:
    return Split(True, parts)


def down(*parts: tuple[Layout, int]) -> Split:
    return Split(False, parts)


class Page(NamedTuple):
    """One view of a desk: its layouts for usual, small and large terminals, and the panel first in focus (`lit`)."""

    label: str
    usual: Layout
    lit: Table[Any]
    compact: Layout | None = None
    wide: Layout | None = None
    # Whether the page has anything to show. If not, it has no tab, though its digit still opens it.
    applies: Callable[[], bool] = lambda: True
    # The name of an earlier page. Its digit, pressed again, opens this one, which then needs none of the ten.
    shares_digit_with: str = ""

    def layout(self, terminal: Size) -> Layout:
        is_wide = terminal.width >= _WIDE_FROM.width and terminal.height >= _WIDE_FROM.height
        chosen = self.compact if is_compact(terminal) else self.wide if is_wide else None
        return self.usual if chosen is None else chosen

    def panels(self) -> list[Table[Any]]:
        layouts = (layout for layout in (self.usual, self.compact, self.wide) if layout is not None)
        return [table for layout in layouts for table in panels_of(layout)]


def is_compact(terminal: Size) -> bool:
    return terminal.width < _COMPACT_BELOW.width or terminal.height < _COMPACT_BELOW.height


def panels_of(layout: Layout) -> list[Table[Any]]:
    return (
        [table for part, _share in layout.parts for table in panels_of(part)] if isinstance(layout, Split) else [layout]
    )


def place(layout: Layout, region: Region) -> Iterator[tuple[Table[Any], Region]]:
    """Yield each panel with its region. Panels side by side are one column apart."""
    if not isinstance(layout, Split):
        yield layout, region
        return
    gap, shares = int(layout.is_across), [share for _part, share in layout.parts]
    room = (region.width if layout.is_across else region.height) - gap * (len(shares) - 1)
    if not layout.is_across:
        for index, ((part, _share), size) in enumerate(zip(layout.parts, _sizes(shares, room), strict=True)):
            if not isinstance(part, Split) and part.most_lines and part.most_lines < size:
                shares[index] = Fixed(part.most_lines)
    (x, y, width, height), at = region, 0
    for (part, _share), size in zip(layout.parts, _sizes(shares, room), strict=True):
        yield from place(part, Region(x + at, y, size, height) if layout.is_across else Region(x, y + at, width, size))
        at += size + gap


def _sizes(shares: list[int], room: int) -> list[int]:
    """Divide `room` cells: each `Fixed` share gets its size, and the others divide the rest."""
    room = max(0, room - sum(share for share in shares if isinstance(share, Fixed)))
    left, sizes = sum(share for share in shares if not isinstance(share, Fixed)), []
    for share in shares:
        size = int(share)
        if not isinstance(share, Fixed):
            size = room * share // left
            room, left = room - size, left - share
        sizes.append(size)
    return sizes


class Panels(Widget):
    """The widget that holds every panel of a desk, and shows those of one layout."""

    def __init__(self, tables: list[Table[Any]], moved: Callable[[], None]) -> None:
        super().__init__(*tables, id="panels")
        self._tables, self._moved = tables, moved
        self._shown: Layout = across()

    def show(self, layout: Layout) -> None:
        self._shown = layout
        regions = dict(place(layout, self.size.region))
        for table in self._tables:
            table.display = table in regions
            if table in regions:
                x, y, table.styles.width, table.styles.height = regions[table]
                table.styles.offset = (x, y)
        self.call_after_refresh(self._moved)

    def on_resize(self) -> None:
        self.show(self._shown)
