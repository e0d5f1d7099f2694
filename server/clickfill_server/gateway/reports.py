"""Reports that clients ask for. A child process writes each to a file, which the client fetches a page at a time.

So the server holds at most a page of a report, and a firm that reads slowly keeps nobody else waiting.
"""

import asyncio
import logging
import os
import tempfile
from collections import defaultdict
from typing import IO, NamedTuple
from weakref import WeakKeyDictionary

from msgspec import Struct
from msgspec.structs import replace

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.refusals import Refusal, refusal
from clickfill_protocol.wire.messages import ReportPage
from clickfill_protocol.wire.questions import ReportOf
from clickfill_server.journal.backend import Damaged
from clickfill_server.journal.sqlite import Sqlite
from clickfill_server.journal.users import User
from clickfill_server.processes import LimitExceeded, ProcessLimits, run_in_subprocess
from clickfill_server.venue.core import Venue
from clickfill_server.venue.stores.folder import Folder
from clickfill_server.venue.stores.store import Store

log = logging.getLogger("clickfill")
_LIMITS = ProcessLimits(niceness=15, cpu_seconds=600, memory_bytes=1024 * 2**20, file_bytes=512 * 2**20)
# A firm's reports are made one at a time, so it can take only one of the processes.
_PROCESSES, _PENDING_PER_FIRM = 8, 4
_PAGE_BYTES = 128 * 1024
# A question waits at most _WAIT_SECONDS, since the firm's other questions queue behind it.
_WAIT_SECONDS, _ABANDONED_SECONDS, _MAKING_SECONDS = 0.25, 20, 1800


class ReportJob(NamedTuple):
    """The report that a child process is to make, and for whom."""

    store: Store
    actor: Actor
    question: ReportOf


class ReportOutcome(Struct):
    """How a report's process ended: with an optional note, or with the reason that there is no report."""

    note: str | None = None
    refused: str | None = None
    damaged: str | None = None
    too_large: bool = False


async def make_report(job: ReportJob, out: IO[bytes]) -> ReportOutcome:
    """Write a report to `out`, in a child process. Cancelling ends the process."""
    outcome: ReportOutcome = await run_in_subprocess(
        "clickfill_server.reports.jobs:write_firm_report", job, limits=_LIMITS, stdout=out
    )
    return outcome


class _PendingReport:
    """A report that is being made or fetched, and its temporary file."""

    def __init__(self, job: ReportJob, turn: asyncio.Lock, processes: asyncio.Semaphore) -> None:
        self.actor = job.actor
        # The file has no name, so it is deleted however the server ends.
        self.file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self.making = asyncio.create_task(self._make(job, turn, processes))
        self.expiry: asyncio.TimerHandle | None = None

    async def _make(self, job: ReportJob, turn: asyncio.Lock, processes: asyncio.Semaphore) -> ReportOutcome | None:
        """Make the report and return its outcome, or None after an unexpected error."""
        try:
            async with turn, processes, asyncio.timeout(_MAKING_SECONDS):
                return await make_report(job, self.file)
        except (TimeoutError, LimitExceeded):
            return ReportOutcome(too_large=True)
        except (OSError, InputError) as error:
            log.error("the report %r for %r failed: %s", job.question.name, job.actor.firm, error)
            return None

    def page(self, offset: int) -> ReportPage:
        if not (outcome := self.making.result()):
            raise refusal("no_report.failed")
        if outcome.damaged:
            raise Damaged(outcome.damaged)
        if outcome.refused:
            raise refusal("no_report", cause=outcome.refused)
        if outcome.too_large or (size := self.file.seek(0, os.SEEK_END)) > _LIMITS.file_bytes:
            raise refusal("no_report.too_large")
        self.file.seek(min(offset, size))
        return ReportPage(self.file.read(_PAGE_BYTES), size, outcome.note)

    def end(self) -> None:
        loop = asyncio.get_running_loop()
        if self.expiry:
            self.expiry.cancel()
        self.making.cancel()
        # Freeing a large file would delay the event loop.
        self.making.add_done_callback(lambda _: loop.run_in_executor(None, self.file.close))


class _VenueReports:
    """One venue's pending reports."""

    def __init__(self, store: Store) -> None:
        self._store, self._processes = store, asyncio.Semaphore(_PROCESSES)
        self._turns = defaultdict[str, asyncio.Lock](asyncio.Lock)
        # By token rather than connection, so that a report survives a reconnection.
        self._pending: dict[tuple[bytes, ReportOf], _PendingReport] = {}

    async def page(self, user: User, question: ReportOf) -> ReportPage:
        key = user.token_digest, replace(question, offset=0)
        if not (report := self._pending.get(key)):
            report = self._pending[key] = self._start(user.actor, question)
        if report.expiry:
            report.expiry.cancel()
        report.expiry = asyncio.get_running_loop().call_later(_ABANDONED_SECONDS, self._end, key)
        await asyncio.wait([report.making], timeout=_WAIT_SECONDS)
        if self._pending.get(key) is not report:
            raise refusal("no_report.lost")
        if not report.making.done():
            return ReportPage()
        try:
            page = report.page(question.offset)
        except (Refusal, Damaged):
            self._end(key)
            raise
        if question.offset + len(page.content) >= (page.size or 0):
            self._end(key)
        return page

    def _start(self, actor: Actor, question: ReportOf) -> _PendingReport:
        if question.offset:
            raise refusal("no_report.lost")
        if sum(report.actor.firm == actor.firm for report in self._pending.values()) >= _PENDING_PER_FIRM:
            raise refusal("no_report.busy", limit=_PENDING_PER_FIRM)
        try:
            return _PendingReport(ReportJob(self._store, actor, question), self._turns[actor.firm], self._processes)
        except OSError as error:
            log.error("no file could be made for a report: %s", error)
            raise refusal("no_report.failed") from None

    def _end(self, key: tuple[bytes, ReportOf]) -> None:
        self._pending.pop(key).end()


_OF_VENUE = WeakKeyDictionary[Venue, _VenueReports]()


async def report_page(venue: Venue, user: User, question: ReportOf) -> ReportPage:
    """Return a page of a report, starting it if need be. The page is empty while the report is being made."""
    store = venue.store
    # A practice market sends only the report that its desks show, from its recording.
    if not store and question.name == "attribution" and isinstance(venue.history, Sqlite) and venue.history.path:
        store = Folder(venue.history.path.parent)
    if not store:
        raise refusal("no_report.practice")
    if question.firm not in (None, user.actor.firm) and user.actor.role != "operator":
        raise refusal("not_permitted.others_report", firm=user.actor.firm)
    if venue not in _OF_VENUE:
        _OF_VENUE[venue] = _VenueReports(store)
    return await _OF_VENUE[venue].page(user, question)
