"""The process in which a server has a firm's report made. The report goes to stdout, and how it went to stderr."""

import errno
import os
import pickle
import sys
from contextlib import suppress

from clickfill_protocol.wire.codec import encode
from clickfill_server.errors import InputError, say, words
from clickfill_server.gateway.report_jobs import CPU_SECONDS, FILE_BYTES, MEMORY_BYTES, OUTCOME_MARK, Job, Outcome
from clickfill_server.journal.seam import Damaged
from clickfill_server.reports.archive import Archive
from clickfill_server.reports.formats import Format
from clickfill_server.reports.request import Request, Unanswerable, reader_for, write_report


def _make(job: Job) -> Outcome:
    asked, closures = job.question, None
    if asked.format not in Format.__members__:
        english, chinese = "there is no format {form!r}: choose from {all}", "沒有 {form!r} 格式：請從 {all} 中選擇"
        raise Unanswerable(words(english, chinese, form=asked.format, all=", ".join(Format)))
    # The server keeps the settings that it had while the file is unreadable, and has logged why.
    with suppress(InputError, OSError):
        closures = job.store.config().closures
    with job.store.open() as db:
        archive = Archive(db, closures=closures)
        for_another = job.actor.role == "operator" and asked.firm
        reader = reader_for(db, archive, for_another) if for_another else job.actor
        request = Request(asked.name, asked.date, asked.until, Format(asked.format), asked.lang, reader)
        note = write_report(archive, request, sys.stdout.buffer)
    sys.stdout.buffer.flush()
    return Outcome(note=note and say(note, asked.lang))


def _main() -> None:
    if sys.platform != "win32":
        import resource

        os.nice(15)
        # The first ends it even if the server has been killed meanwhile. The last is also of a workbook's raw sheets.
        limits = {resource.RLIMIT_CPU: CPU_SECONDS, resource.RLIMIT_DATA: MEMORY_BYTES, resource.RLIMIT_CORE: 0}
        for kind, most in (limits | {resource.RLIMIT_FSIZE: FILE_BYTES}).items():
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))
    # A workbook's library would otherwise load these if they are installed, for nothing.
    sys.modules.update(dict.fromkeys(("numpy", "pandas", "PIL")))  # type: ignore[arg-type]
    job: Job = pickle.load(sys.stdin.buffer)
    try:
        outcome = _make(job)
    except Unanswerable as error:
        outcome = Outcome(refused=say(error, job.question.lang))
    except Damaged as damage:
        outcome = Outcome(damaged=damage.cause)
    except MemoryError:
        outcome = Outcome(too_large=True)
    except OSError as error:
        if error.errno != errno.EFBIG:
            raise
        outcome = Outcome(too_large=True)
    sys.stderr.buffer.write(OUTCOME_MARK + encode(outcome))
    sys.stderr.buffer.flush()
    # A half-written workbook would complain as it was tidied away, and the server removes its files.
    os._exit(0)


if __name__ == "__main__":
    _main()
