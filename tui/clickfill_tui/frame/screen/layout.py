"""Where a view's panels go, at each size of terminal."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from textual.geometry import Region, Size
from textual.widget import Widget

from clickfill_protocol.terms.times import SECOND
from clickfill_tui.widgets.table import Table

_COMPACT_BELOW, _WIDE_FROM = Size(110, 30), Size(170, 42)


class Fixed(int):
    """So many cells, rather than a share of what is left."""


class Split(NamedTuple):
    is_across: bool
    # Each with its share. Tab goes through the panels in this order.
    parts: "tuple[tuple[Layout, int], ...]"


Layout = Table[Any] | Split


def across(*parts: tuple[Layout, int]) -> Split:
    return Split(True, parts)


def down(*parts: tuple[Layout, int]) -> Split:
    return Split(False, parts)


class Page(NamedTuple):
    """A view, and the panel that starts lit. It may be laid out otherwise on a small terminal, or a large one."""

    label: str
    usual: Layout
    lit: Table[Any]
    compact: Layout | None = None
    wide: Layout | None = None
    # Until it has something to show it has no tab, though its digit opens it.
    applies: Callable[[], bool] = lambda: True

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
    """Panels side by side are a column apart."""
    if not isinstance(layout, Split):
        yield layout, region
        return
    gap, shares = int(layout.is_across), [share for _part, share in layout.parts]
    room = (region.width if layout.is_across else region.height) - gap * (len(shares) - 1)
    room = max(0, room - sum(share for share in shares if isinstance(share, Fixed)))
    left, at = sum(share for share in shares if not isinstance(share, Fixed)), 0
    for part, share in layout.parts:
        size = int(share)
        if not isinstance(share, Fixed):
            size = room * share // left
            room, left = room - size, left - share
        x, y, width, height = region
        yield from place(part, Region(x + at, y, size, height) if layout.is_across else Region(x, y + at, width, size))
        at += size + gap


class Panels(Widget):
    """It holds every panel of a desk, and shows those of one layout."""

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


# When to repaint: at once when the market is quiet, and at a bounded cost when it is not.

# After painting news, it rests this many times as long as that took, but never longer than a slow frame.
_REST_TIMES, _LONGEST_REST_SECONDS = 40, 0.125


class Pacer:
    def __init__(self, paint: Callable[[], None], now: Callable[[], int], counting_down: Callable[[], bool]) -> None:
        self._paint, self._now, self._counting_down = paint, now, counting_down
        self._news = asyncio.Event()
        self._rest_until = 0.0
        self.wake = self._news.set

    def paint(self) -> None:
        """Now, whatever else is due."""
        had_news, started = self._news.is_set(), time.monotonic()
        self._news.clear()
        self._paint()
        if had_news:
            self.rest(min(_LONGEST_REST_SECONDS, _REST_TIMES * (time.monotonic() - started)))

    def rest(self, seconds: float) -> None:
        self._rest_until = time.monotonic() + seconds

    async def run(self) -> None:
        while True:
            # Clocks and ages move with no event. In step with the market's seconds, they never seem to stumble.
            tick = SECOND // 4 if self._counting_down() else SECOND
            with suppress(TimeoutError):
                async with asyncio.timeout(max(tick // 4, tick - self._now() % tick) / SECOND):
                    await self._news.wait()
            had_news = self._news.is_set()
            await self._rested()
            # Unless a key's own paint has shown the news meanwhile.
            if self._news.is_set() or not had_news:
                self.paint()

    async def _rested(self) -> None:
        # A key's own paint may have started another rest meanwhile.
        while (left := self._rest_until - time.monotonic()) > 0:  # noqa: ASYNC110
            await asyncio.sleep(left)
