"""A file from a desk, read in a process of its own: a few kilobytes of workbook can take minutes to read."""

import asyncio
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

import msgspec
from msgspec import Struct

from clickfill_protocol.wire.codec import encode
from clickfill_server.errors import InputError, say, words
from clickfill_server.reference.formats.notices import collect_notices, pass_on
from clickfill_server.reference.formats.source import Source

READ_SECONDS = 10
_MEMORY_BYTES = 150 * 1024 * 1024
_LONGEST_FAULT = 1000
_MOST_NOTICES = 10
Job = TypeVar("Job")
T = TypeVar("T")


class _Outcome(Struct, Generic[T]):
    rows: list[T]
    # In English and in Chinese.
    fault: tuple[str, str] | None = None
    notices: list[tuple[str, str]] = []


async def read_apart(module: str, source: Source, job: object, row: type[T]) -> list[T]:
    """`module`, when run, must call `do_job`. Cancelling this ends the process."""
    pipe, silent = asyncio.subprocess.PIPE, asyncio.subprocess.DEVNULL
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", module, stdin=pipe, stdout=pipe, stderr=silent
    )
    written = b""
    try:
        with suppress(TimeoutError):
            async with asyncio.timeout(READ_SECONDS):
                written, _ = await child.communicate(encode(job))
    finally:
        if child.returncode is None:
            child.kill()
    if await child.wait() or not written:
        raise source.error(
            "takes far more time or memory to read than such a table should: save it as CSV",
            "讀取所需的時間或記憶體遠超過一般的表格，請另存為 CSV",
        )
    outcome: _Outcome[T] = msgspec.msgpack.decode(written, type=_Outcome[row])  # type: ignore[valid-type]
    if outcome.fault:
        raise InputError(words("{fault[0]}", "{fault[1]}", fault=outcome.fault))
    for both in outcome.notices:
        pass_on(words("{both[0]}", "{both[1]}", both=both))
    return outcome.rows


def do_job(kind: type[Job], read: Callable[[Job], list[T]]) -> None:
    """The other end, in the process."""
    if sys.platform != "win32":
        import resource

        os.nice(10)
        # The first ends it even if the server has been killed meanwhile.
        for limit, most in ((resource.RLIMIT_CPU, READ_SECONDS), (resource.RLIMIT_DATA, _MEMORY_BYTES)):
            with suppress(ValueError, OSError):
                resource.setrlimit(limit, (most, most))
    # A workbook's library would otherwise load these if they are installed, and they alone can pass that memory.
    sys.modules.update(dict.fromkeys(("numpy", "pandas", "PIL")))  # type: ignore[arg-type]
    job = msgspec.msgpack.decode(sys.stdin.buffer.read(), type=kind)
    try:
        with collect_notices() as notices:
            rows = read(job)
        outcome = _Outcome(rows, notices=[_in_both(each) for each in notices[:_MOST_NOTICES]])
    except InputError as error:
        outcome = _Outcome([], _in_both(error))
    sys.stdout.buffer.write(encode(outcome))


def _in_both(text: object) -> tuple[str, str]:
    return str(text)[:_LONGEST_FAULT], say(text, "zh-TW")[:_LONGEST_FAULT]
