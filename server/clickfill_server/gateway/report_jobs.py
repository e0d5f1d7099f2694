"""Having one report made by a process of its own, which can be stopped, and is held to these limits."""

import asyncio
import os
import pickle
import signal
import sys
import tempfile
from contextlib import suppress
from typing import IO, NamedTuple

import msgspec
from msgspec import Struct

from clickfill_protocol.terms.records import Actor
from clickfill_protocol.wire.questions import ReportOf
from clickfill_server.venue.stores.store import Store

CPU_SECONDS, MEMORY_BYTES, FILE_BYTES = 600, 1024 * 2**20, 512 * 2**20
OUTCOME_MARK = b"\0outcome\0"


class Job(NamedTuple):
    store: Store
    actor: Actor
    question: ReportOf


class Outcome(Struct):
    note: str | None = None
    refused: str | None = None
    damaged: str | None = None
    too_large: bool = False


async def make_report(job: Job, out: IO[bytes]) -> Outcome:
    """Cancelling it ends the process."""
    pipe, module = asyncio.subprocess.PIPE, "clickfill_server.reports.firm_process"
    # For a workbook's raw sheets, which a process that is killed would leave behind.
    scratch = tempfile.TemporaryDirectory(prefix="clickfill-", ignore_cleanup_errors=True)
    try:
        environment = os.environ | {"TMPDIR": scratch.name}
        child = await asyncio.create_subprocess_exec(
            sys.executable, "-P", "-m", module, stdin=pipe, stdout=out, stderr=pipe, env=environment
        )
        try:
            _, said = await child.communicate(pickle.dumps(job))
        finally:
            with suppress(ProcessLookupError):
                child.kill()
            await child.wait()
    finally:
        await asyncio.to_thread(scratch.cleanup)
    if OUTCOME_MARK in said:
        return msgspec.msgpack.decode(said.rpartition(OUTCOME_MARK)[2], type=Outcome)
    if sys.platform != "win32" and child.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
        return Outcome(too_large=True)
    raise OSError(said.decode(errors="replace").strip()[-2000:])
