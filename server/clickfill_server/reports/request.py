"""Checking a request for a report and writing the report, for both the `report` command and a firm's request."""

from collections.abc import Callable
from datetime import date
from typing import BinaryIO, NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.post_trade import quarter_of
from clickfill_protocol.terms.records import Actor, Role
from clickfill_protocol.translation import Language, Phrase, columns, translate
from clickfill_server.journal.backend import Database
from clickfill_server.journal.reader import Day
from clickfill_server.journal.users import Users
from clickfill_server.reports.catalogue import REPORTS
from clickfill_server.reports.days.archive import Archive, date_of
from clickfill_server.reports.formats import TPEX_IS_DAILY, Format, Rows, columns_in, json_line, rows_in, write_rows
from clickfill_server.reports.report import Report
from clickfill_server.reports.rows.trading import tpex_table
from clickfill_server.venue.calendar import ONE_DAY

_OPERATOR = Actor("", "operator")
# Given in place of a report's name, this lists the reports.
_LIST = "list"
_AHEAD = 31 * ONE_DAY
_ROLES: tuple[Role, ...] = ("dealer", "broker", "operator", "viewer")


class BadReportRequest(InputError):
    """A fault in the request itself, so its text may be shown to the firm that asked."""


class ReportRequest(NamedTuple):
    """A report's name, range of dates, format and language, and the user who will read it."""

    name: str
    first: date | None = None
    last: date | None = None
    form: Format = Format.table
    language: Language = "en"
    reader: Actor = _OPERATOR


def reader_for(db: Database, archive: Archive, firm: str) -> Actor:
    """Return the firm and role to read reports as. A firm that has left is found too, since it has past rows."""
    known: set[tuple[str, str]] = {(own, role) for _, own, role, _, _ in Users(db).listing()}
    if archive.days and not {(firm, "dealer"), (firm, "broker")} & known:
        known |= {(own, "dealer") for own in archive.latest.dealers}
        known |= {(own, "broker") for own in archive.latest.brokers}
    if role := next((role for role in _ROLES if (firm, role) in known), None):
        # An operator would see every firm's rows, and only one firm's were asked for.
        return Actor(firm, "viewer" if role == "operator" else role)
    # A simulated firm has no user.
    for day in reversed(archive.days):
        if firm in archive.summary(day).turnover:
            return Actor(firm, "dealer" if firm in archive.final_state(day).dealers else "broker")
    raise BadReportRequest(
        Phrase(
            "there is no firm {firm!r}: choose from {firms}",
            firm=firm,
            firms=", ".join(sorted({own for own, _ in known})),
        )
    )


def days_of(archive: Archive, request: ReportRequest) -> list[Day]:
    """Check the whole request, and return the days for which the report's rows must be made."""
    if request.name == _LIST:
        return []
    if not (report := REPORTS.get(request.name)):
        raise BadReportRequest(
            Phrase("there is no report {name!r}: choose from {names}", name=request.name, names=", ".join(REPORTS))
        )
    days = [archive.on(when) for when in _dates(archive, report, request.first, request.last)]
    if report.quarterly:
        opened = {quarter_of(day.date) for day in archive.days}
        days = list({quarter_of(day.date): day for day in days if quarter_of(day.date) in opened}.values())
    elif not report.every_date:
        days = list(filter(archive.opened_on, days))
    if request.form is Format.tpex and (request.name != "daily" or len(days) != 1):
        raise BadReportRequest(TPEX_IS_DAILY)
    return days


def _dates(archive: Archive, report: Report, first: date | None, last: date | None) -> list[date]:
    if last and not first:
        raise BadReportRequest(Phrase("--until needs --date, the first day of the range"))
    if first and last and last < first:
        raise BadReportRequest(Phrase("{last} is before {first}: give the first day first", first=first, last=last))
    if not archive.days:
        if first:
            raise BadReportRequest(Phrase("the journal has no day {day}: it is empty", day=first))
        return []
    began, latest, today = archive.days[0].date, archive.days[-1].date, date_of(archive.now)
    if first:
        start, end = max(first, began), min(last or first, today + _AHEAD if report.ahead else today)
    else:
        # Whatever has been done since the latest day opened is wanted with it.
        start, end = today if report.ahead else latest, latest if report.quarterly else today
    if end < start:
        raise BadReportRequest(
            Phrase(
                "the journal has no day {asked}: it runs from {began} to {today}",
                asked=_span(first, last),
                began=began,
                today=today,
            )
        )
    return [start + n * ONE_DAY for n in range((end - start).days + 1)]


def write_report(
    archive: Archive, request: ReportRequest, out: BinaryIO, wrap_rows: Callable[[Rows], Rows] = lambda rows: rows
) -> str | None:
    """Write a report. Return a note for its reader: why it is empty, or that Excel would change it."""
    days, reader = days_of(archive, request), request.reader
    rows: Rows
    if request.name == _LIST:
        headings = columns("report title")
        # The name is the English, so the title is in Chinese whatever the language.
        rows = [(name, translate(r.title, "zh-TW")) for name, r in REPORTS.items() if r.visibility.allows(reader.role)]
    elif request.form is Format.tpex:
        lines = (json_line(row).rstrip() for row in tpex_table(archive, days[0]))
        out.write(("[\n" + ",\n".join(lines) + "\n]\n").encode())
        return None
    else:
        report = REPORTS[request.name]
        headings = report.headings
        rows = report.seen_by(reader, (row for day in days for row in report.rows(archive, day)))
    rows = rows_in(rows, request.language, request.form)
    warning = write_rows(columns_in(headings, request.language, request.form), wrap_rows(rows), request.form, out)
    return None if request.name == _LIST else warning or _why_empty(request, days)


def _why_empty(request: ReportRequest, days: list[Day]) -> str | None:
    if not REPORTS[request.name].visibility.allows(request.reader.role):
        return Phrase(
            "a {role} has no rows in {name}: the report {list} names those that it has",
            role=request.reader.role,
            name=request.name,
            list=_LIST,
        )
    if request.first and not days:
        return Phrase(
            "the venue did not open on {days}, so {name} has no rows",
            days=_span(request.first, request.last),
            name=request.name,
        )
    return None


def _span(first: date | None, last: date | None) -> str:
    return Phrase("{first} to {last}", first=first, last=last) if last else str(first)
