"""A dealer's file of quotes, read in a process of its own: a few kilobytes of workbook can take minutes to read."""

import asyncio
import os
import sys
from contextlib import suppress

import msgspec
from msgspec import Struct

from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.wire.codec import encode
from clickfill_server.errors import InputError, say, words
from clickfill_server.reference.source import Source
from clickfill_server.reference.tables import read_quotes

READ_SECONDS = 10
_MEMORY_BYTES = 150 * 1024 * 1024


class _Job(Struct):
    source: Source
    rules: Rulebook
    # By symbol, where they are not those of a stock.
    other_rules: dict[str, Rulebook]


class _Fault(Struct):
    english: str
    chinese: str


async def read_quotes_apart(source: Source, rules: Rulebook, other_rules: dict[str, Rulebook]) -> list[SetQuote]:
    """Cancelling it ends the process."""
    pipe, silent = asyncio.subprocess.PIPE, asyncio.subprocess.DEVNULL
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe, stderr=silent
    )
    written = b""
    try:
        with suppress(TimeoutError):
            async with asyncio.timeout(READ_SECONDS):
                written, _ = await child.communicate(encode(_Job(source, rules, other_rules)))
    finally:
        if child.returncode is None:
            child.kill()
    if await child.wait() or not written:
        raise source.error(
            "takes far more time or memory to read than a table of quotes: save it as CSV",
            "讀取所需的時間或記憶體遠超過一般的報價表，請另存為 CSV",
        )
    outcome: list[SetQuote] | _Fault = msgspec.msgpack.decode(written, type=list[SetQuote] | _Fault)
    if isinstance(outcome, _Fault):
        raise InputError(words("{fault.english}", "{fault.chinese}", fault=outcome))
    return outcome


def _main() -> None:
    if sys.platform != "win32":
        import resource

        os.nice(10)
        # The first ends it even if the server has been killed meanwhile.
        for kind, most in ((resource.RLIMIT_CPU, READ_SECONDS), (resource.RLIMIT_DATA, _MEMORY_BYTES)):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))
    # A workbook's library would otherwise load these if they are installed, and they alone can pass that memory.
    sys.modules.update(dict.fromkeys(("numpy", "pandas", "PIL")))  # type: ignore[arg-type]
    job = msgspec.msgpack.decode(sys.stdin.buffer.read(), type=_Job)
    try:
        outcome: object = read_quotes(job.source, lambda symbol: job.other_rules.get(symbol, job.rules))
    except InputError as error:
        outcome = _Fault(str(error)[:1000], say(error, "zh-TW")[:1000])
    sys.stdout.buffer.write(encode(outcome))


if __name__ == "__main__":
    _main()
