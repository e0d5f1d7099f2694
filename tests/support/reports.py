"""Reports by date and by firm, as the commands give them, without a process."""

import io
import json
from datetime import date

from clickfill_server.reports.days.archive import Archive
from clickfill_server.reports.formats import Format
from clickfill_server.reports.request import ReportRequest, reader_for, write_report


def written(site, name, first=None, until=None, firm=None, **options):
    out, dates = io.BytesIO(), (day and date.fromisoformat(str(day)) for day in (first, until))
    with site.folder.open() as db:
        archive, request = Archive(db, closures=site.folder.config().closures), ReportRequest(name, *dates, **options)
        write_report(archive, request._replace(reader=reader_for(db, archive, firm)) if firm else request, out)
    return out.getvalue()


def report(site, name, first=None, until=None, firm=None):
    return [json.loads(line) for line in written(site, name, first, until, firm, form=Format.jsonl).splitlines()]


def columns(rows, keys):
    return [tuple(row[key] for key in keys.split()) for row in rows]


def close_on(site, *days):
    """These become the settings' only closures."""
    stocks = site.folder.settings.read_text(encoding="utf-8").partition("[calendar]")[0]
    site.folder.settings.write_text(f"{stocks}[calendar]\nclosures = [{', '.join(days)}]\n", encoding="utf-8")
