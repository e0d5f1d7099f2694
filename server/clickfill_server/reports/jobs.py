"""The jobs that a server runs in child processes: writing a firm's report, and summarising closed days."""

import os
import sys
from contextlib import suppress

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase, translate
from clickfill_server.gateway.reports import ReportJob, ReportOutcome
from clickfill_server.journal.backend import Damaged
from clickfill_server.reports.days.archive import Archive
from clickfill_server.reports.formats import Format
from clickfill_server.reports.request import BadReportRequest, ReportRequest, reader_for, write_report
from clickfill_server.venue.stores.store import Store


def _write(job: ReportJob) -> ReportOutcome:
    asked, closures = job.question, None
    if asked.format not in Format.__members__:
        raise BadReportRequest(
            Phrase("there is no format {form!r}: choose from {all}", form=asked.format, all=", ".join(Format))
        )
    # The server keeps the settings that it had while the file is unreadable, and has logged why.
    with suppress(InputError, OSError):
        closures = job.store.config().closures
    with job.store.open() as db:
        archive = Archive(db, closures=closures)
        for_another = job.actor.role == "operator" and asked.firm
        reader = reader_for(db, archive, for_another) if for_another else job.actor
        request = ReportRequest(asked.name, asked.date, asked.until, Format(asked.format), asked.lang, reader)
        note = write_report(archive, request, sys.stdout.buffer)
    sys.stdout.buffer.flush()
    return ReportOutcome(note=note and translate(note, asked.lang))


def write_firm_report(job: ReportJob) -> ReportOutcome:
    """Write a firm's report to stdout, and return how that went."""
    try:
        return _write(job)
    except BadReportRequest as error:
        return ReportOutcome(refused=translate(error, job.question.lang))
    except Damaged as damage:
        return ReportOutcome(damaged=damage.cause)


def summarise_closed_days(store: Store, latest_is_closed: bool) -> None:
    """Make the summary of each closed day that has none. Stop early if the server that started this process ends."""
    server, faults = os.getppid(), []
    with store.open() as db:
        archive = Archive(db)
        # The latest are the likeliest to be wanted.
        for day in reversed(archive.days if latest_is_closed else archive.days[:-1]):
            if os.getppid() != server:
                return
            try:
                archive.summary(day)
            except InputError as error:
                faults.append(error.args)
    if faults:
        raise InputError(*faults[0])
