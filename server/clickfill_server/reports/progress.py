"""A long report's progress bar."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

from clickfill_server.journal.reader import Day
from clickfill_server.reports.formats import Rows


class Bar:
    """It counts records read. It is on stderr, if that is a terminal, and is gone when the report is done."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        self._progress = Progress(
            console=console, transient=True, redirect_stdout=False, disable=not sys.stderr.isatty()
        )
        self._task = self._progress.add_task("Reading the journal")
        self._sizes: dict[Day, int] = {}
        self._read: dict[Day, int] = {}
        self._is_down = False

    def reached(self, day: Day, records: int) -> None:
        self._sizes[day], self._read[day] = day.last - day.first, max(records, self._read.get(day, 0))
        self._progress.update(self._task, completed=sum(self._read.values()), total=sum(self._sizes.values()))
        if self._is_down:
            # Half a row may still be in the buffer, and the bar would write over its other half.
            sys.stdout.buffer.flush()
            self._progress.live.start(refresh=True)
            self._is_down = False

    @contextmanager
    def shown(self, days: Iterable[Day]) -> Iterator[None]:
        self._sizes |= {day: day.last - day.first for day in days}
        with self._progress:
            yield

    def between_rows(self, rows: Rows) -> Rows:
        """Yield rows that may reach the terminal too. The bar is taken down for them, and is back for more reading."""
        for row in rows:
            if self._progress.live.is_started:
                self._progress.live.stop()
                self._is_down = True
            yield row
