"""The commands that print reports and tables, and their progress bar."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from clickfill_protocol.command_line import ProgressBar, progress_bar
from clickfill_protocol.errors import InputError
from clickfill_protocol.files.writing import replacing
from clickfill_protocol.terms.post_trade import quarter_of
from clickfill_protocol.terms.safe_text import safe
from clickfill_protocol.terms.times import read_date
from clickfill_protocol.translation import Language, Phrase, translate
from clickfill_server.cli.arguments import Where, store_at
from clickfill_server.cli.language import READING_FILES, READING_JOURNAL, choose_language
from clickfill_server.journal.reader import Day
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reference.tables import read_market
from clickfill_server.reports.formats import TPEX_IS_DAILY, Format, Rows, dollars, write_rows

if TYPE_CHECKING:
    from clickfill_server.venue.stores.store import Store

app = typer.Typer()
FormatOption = Annotated[
    Format | None, typer.Option("--format", help="By default a table, or as --output's extension says.")
]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="A file to write, instead of stdout.")]


@app.command()
def report(
    name: Annotated[str, typer.Argument(help="Such as trades, positions, settlement or due; list names them all.")],
    where: Where,
    day: Annotated[str | None, typer.Option("--date", help="Such as 2026-05-26; by default, the latest day.")] = None,
    until: Annotated[str | None, typer.Option(help="With --date, the last day of a range.")] = None,
    firm: Annotated[str | None, typer.Option(help="Only what this firm may see.")] = None,
    form: FormatOption = None,
    output: Output = None,
    lang: Annotated[Language, typer.Option(help="The language of the headings.")] = "en",
) -> None:
    """Print a report from the journal. The server may be running."""
    from clickfill_server.reports.catalogue import REPORTS
    from clickfill_server.reports.days.archive import Archive
    from clickfill_server.reports.request import ReportRequest, days_of, reader_for, write_report

    # Other commands take the venue first. What was typed for it is not repeated, since a URL may hold a password.
    if where in (*REPORTS, "list") and name not in (*REPORTS, "list"):
        raise InputError(Phrase("the report's name comes first: clickfill-server report {name} VENUE", name=where))
    request, store = ReportRequest(name, _date(day), _date(until), _choose_format(form, output), lang), store_at(where)
    with store.open() as db, progress_bar(READING_JOURNAL, lang) as bar:
        archive = Archive(db, (progress := _JournalProgress(bar)).reached, _closures(store, lang))
        if firm is not None:
            request = request._replace(reader=reader_for(db, archive, firm))
        read = list(filter(archive.opened_on, days := days_of(archive, request)))
        if days and REPORTS[name].quarterly:
            quarters = {quarter_of(each.date) for each in days}
            read = [each for each in archive.days if quarter_of(each.date) in quarters]
        to_file = output or stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
        progress.expect(read)
        with open_output(output) as out:
            note = write_report(archive, request, out, (lambda rows: rows) if to_file else progress.between_rows)
    if note:
        warn(note, lang)


@app.command()
def summarise(
    where: Where,
    again: Annotated[bool, typer.Option("--again", help="Also remake the summaries that already exist.")] = False,
) -> None:
    """Make each closed day's summary from the journal. A server, or a report, makes any that is missing."""
    from clickfill_server.reports.days.archive import Archive
    from clickfill_server.reports.days.summary import load_summary

    with store_at(where).open() as db, progress_bar(READING_JOURNAL, choose_language(None)) as bar:
        archive = Archive(db, (progress := _JournalProgress(bar)).reached)
        wanted = [day for day in archive.days if again or not load_summary(db, day)]
        progress.expect(wanted)
        made = [day for day in wanted if archive.make_summary(day).closed]
        if not all(load_summary(db, day) for day in made):
            raise InputError(Phrase("the summaries could not be kept: check that this user may write to the venue"))
    print(f"summaries made: {len(made)}; there already: {len(archive.days) - len(wanted)}")


@app.command()
def market(
    file: Annotated[str, typer.Argument(help="TPEx's market table, or its https address.")],
    form: FormatOption = None,
    output: Output = None,
) -> None:
    """Show how a market table is read."""
    form = choose_row_format(form, output)
    with collect_notices() as notices, progress_bar(READING_FILES, choose_language(None)):
        board = read_market(file)
    columns = ("symbol", "name", "prev_avg", "avg", "volume", "suspended", "kind")
    # Only a table with funds or gold has the last column.
    width = len(columns) - all(x.kind == "stock" for x in board)
    rows = [(x.symbol, x.name, dollars(x.prev_avg), dollars(x.avg), x.volume, x.suspended, x.kind) for x in board]
    with open_output(output) as out:
        write_rows(columns[:width], [row[:width] for row in rows], form, out)
    for each in notices:
        warn(each, choose_language(None))


def _date(text: str | None) -> date | None:
    try:
        return None if text is None else read_date(text)
    except ValueError as error:
        raise InputError(*error.args) from None


def _closures(store: "Store", lang: Language) -> frozenset[date] | None:
    """Return the market's closed days from the settings, so that one added this evening moves settlement at once.

    Return None if the settings cannot be read, since past days can still be reported.
    """
    from clickfill_server.venue.stores.folder import Folder

    # A recorded sandbox or class has no settings.
    if isinstance(store, Folder) and not store.settings.exists():
        return None
    try:
        return store.config().closures
    except InputError as error:
        warn(
            Phrase(
                "using the closures that the last day opened with, as the settings cannot be read: {error}", error=error
            ),
            lang,
        )
        return None


def warn(text: str, lang: Language) -> None:
    print(f"clickfill-server: {safe(translate(text, lang))}", file=sys.stderr)


def _choose_format(form: Format | None, output: Path | None) -> Format:
    form = form or Format.__members__.get(output.suffix[1:].lower() if output else "", Format.table)
    if form is Format.xlsx and not output and sys.stdout.isatty():
        raise InputError(Phrase("a workbook cannot be shown here: add --output report.xlsx"))
    return form


def choose_row_format(form: Format | None, output: Path | None) -> Format:
    if (form := _choose_format(form, output)) is Format.tpex:
        raise InputError(TPEX_IS_DAILY)
    return form


@contextmanager
def open_output(output: Path | None) -> Iterator[BinaryIO]:
    if output is None:
        yield sys.stdout.buffer
        return
    # A failure part-way leaves any earlier file as it was.
    with replacing(output) as file:
        yield file


class _JournalProgress:
    """How many of a report's journal records have been read, for its progress bar."""

    def __init__(self, bar: ProgressBar) -> None:
        self._bar = bar
        self._sizes: dict[Day, int] = {}
        self._read: dict[Day, int] = {}

    def expect(self, days: Iterable[Day]) -> None:
        self._sizes |= {day: day.last - day.first for day in days}

    def reached(self, day: Day, records: int) -> None:
        """Note that this many of a day's records have been read."""
        self._sizes[day], self._read[day] = day.last - day.first, max(records, self._read.get(day, 0))
        self._bar.reached(sum(self._read.values()), sum(self._sizes.values()))
        self._bar.show()

    def between_rows(self, rows: Rows) -> Rows:
        """Yield rows that may be printed to the terminal, hiding the bar until more records are read."""
        for row in rows:
            self._bar.hide()
            yield row
