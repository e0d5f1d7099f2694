"""Commands that print rows."""

import os
import stat
import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.terms.aftermarket import quarter_of
from clickfill_protocol.terms.times import read_date
from clickfill_server.cli.arguments import Dir, folder_at
from clickfill_server.errors import InputError
from clickfill_server.journal.database import open_database
from clickfill_server.reference.tables import read_market
from clickfill_server.reports.formats import Format, Rows, json_line, write_rows

app = typer.Typer()
_Format = Annotated[Format | None, typer.Option("--format", help="By default a table, or what --output is named as.")]
_Output = Annotated[Path | None, typer.Option("--output", "-o", help="A file to write, instead of stdout.")]


@app.command()
def report(
    name: Annotated[str, typer.Argument(help="Such as trades, orders, daily, positions, settlement or assessment.")],
    path: Dir,
    day: Annotated[str | None, typer.Option("--date", help="Such as 2026-05-26; by default, the latest day.")] = None,
    until: Annotated[str | None, typer.Option(help="With --date, the last day of a range.")] = None,
    form: _Format = None,
    output: _Output = None,
) -> None:
    """Print a report from the journal. The server may be running."""
    from clickfill_server.reports.archive import Archive
    from clickfill_server.reports.catalogue import REPORTS
    from clickfill_server.reports.progress import Bar
    from clickfill_server.reports.tables import tpex_table

    if name not in REPORTS:
        raise InputError(f"there is no report {name!r}: choose from {', '.join(REPORTS)}")
    if until and not day:
        raise InputError("--until needs --date, the first day of the range")
    with open_database(folder_at(path).database) as db:
        archive = Archive(db, (bar := Bar()).reached)
        known = archive.days
        days = known[-1:]
        if day:
            first, last = _date(day), _date(until or day)
            days = [known_day for known_day in known if first <= known_day.date <= last]
            if not days:
                held = f"it runs from {known[0].date} to {known[-1].date}" if known else "it is empty"
                raise InputError(f"the journal has no day {day}{f' to {until}' if until else ''}: {held}")
        if form is Format.tpex and name == "daily" and len(days) == 1:
            table = "[\n" + ",\n".join(json_line(row).rstrip() for row in tpex_table(archive, days[0])) + "\n]\n"
            (output.write_bytes if output else sys.stdout.buffer.write)(table.encode())
            return
        read = days
        if name.startswith("assess"):
            quarters = {quarter_of(known_day.date): known_day for known_day in days}
            days, read = list(quarters.values()), [each for each in known if quarter_of(each.date) in quarters]
        rows = (row for each in days for row in REPORTS[name].rows(archive, each))
        to_file = output or stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
        with bar.shown(read):
            _write(REPORTS[name].columns, rows if to_file else bar.until_first(rows), form, output)


@app.command()
def market(
    file: Annotated[str, typer.Argument(help="TPEx's market table, or its https address.")],
    form: _Format = None,
    output: _Output = None,
) -> None:
    """Show how a market table is read."""
    from clickfill_server.reports.archive import dollars

    rows = [(x.symbol, x.name, dollars(x.prev_avg), dollars(x.avg), x.volume, x.suspended) for x in read_market(file)]
    _write(("symbol", "name", "prev_avg", "avg", "volume", "suspended"), rows, form, output)


def _date(text: str) -> date:
    try:
        return read_date(text)
    except ValueError as error:
        raise InputError(str(error)) from None


def _write(columns: Sequence[str], rows: Rows, form: Format | None, output: Path | None) -> None:
    form = form or Format.__members__.get(output.suffix[1:].lower() if output else "", Format.table)
    if form is Format.tpex:
        raise InputError("--format tpex is for one day's daily report")
    if output is None:
        if form is Format.xlsx and sys.stdout.isatty():
            raise InputError("a workbook cannot be shown here: add --output report.xlsx")
        write_rows(columns, rows, form, sys.stdout.buffer)
        return
    # A failure part-way leaves any earlier file as it was.
    partial = output.with_name(f"{output.name}.partial")
    try:
        with partial.open("wb") as file:
            write_rows(columns, rows, form, file)
        partial.replace(output)
    finally:
        partial.unlink(missing_ok=True)
