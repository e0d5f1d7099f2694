"""Reading a file that a desk has sent. A child process does it, since a few kilobytes of workbook can take minutes."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from typing import TypeVar

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Phrase, translate
from clickfill_server.processes import LimitExceeded, ProcessLimits, run_in_subprocess
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.tables import read_quotes

log = logging.getLogger("clickfill")
READ_SECONDS = 10
_MEMORY_BYTES = 150 * 2**20
_LONGEST_MESSAGE = 1000
_MOST_NOTICES = 10
T = TypeVar("T")
# A message in English and in Chinese. The desk picks the language.
_InBoth = tuple[str, str]


async def read_in_subprocess(read: Callable[[Source], list[T]], source: Source) -> tuple[list[T], list[_InBoth]]:
    """Return the file's rows and the notices about it, or raise the `Refusal` that says what is wrong with it."""
    limits = ProcessLimits(10, READ_SECONDS, _MEMORY_BYTES)
    try:
        async with asyncio.timeout(READ_SECONDS):
            rows, notices, error = await run_in_subprocess(f"{__name__}:_read", read, source, limits=limits)
    except (LimitExceeded, OSError) as failure:
        # A timeout is an OSError, and so is a crash, which running out of memory can cause.
        log.warning("%r could not be read: %r", source.name, failure)
        cause = Phrase(
            "{file} takes far more time or memory to read than such a table should: save it as CSV", file=source.name
        )
        error = _in_both(cause)
    if error:
        raise refusal("bad_file", cause=error[0], chinese=error[1])
    return rows, notices


def read_quote_file(stock_rules: Rulebook, other_rules: Mapping[str, Rulebook], source: Source) -> list[SetQuote]:
    """Read a dealer's quotes. `other_rules` are by symbol, for the instruments that are not stocks."""
    return read_quotes(source, lambda symbol: other_rules.get(symbol, stock_rules))


def _read(read: Callable[[Source], list[T]], source: Source) -> tuple[list[T], list[_InBoth], _InBoth | None]:
    try:
        with collect_notices() as notices:
            return read(source), [_in_both(each) for each in notices[:_MOST_NOTICES]], None
    except InputError as error:
        return [], [], _in_both(error)


def _in_both(text: object) -> _InBoth:
    return str(text)[:_LONGEST_MESSAGE], translate(text, "zh-TW")[:_LONGEST_MESSAGE]
