"""Fetching one of the firm's own reports, a page at a time."""

import asyncio
import secrets
from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from clickfill_protocol.client.client import Client
from clickfill_protocol.files.writing import replacing
from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.wire.questions import ReportOf

# A server answers at least every second, if only to say that the report is not ready.
_PAGE_TIMEOUT_SECONDS = 60


async def fetch_report(client: Client, question: ReportOf, write: Callable[[bytes], object]) -> str | None:
    """Pass a report's pages to `write`, and return the server's note, if any. Raises as `Client.ask` does."""
    question = replace(question, ticket=secrets.token_urlsafe(9))
    while True:
        try:
            async with asyncio.timeout(_PAGE_TIMEOUT_SECONDS):
                page = (await client.ask(question)).report
        except TimeoutError:
            page = None
        if not page:
            raise refusal("no_report.lost")
        write(page.content)
        question = replace(question, offset=question.offset + len(page.content))
        if page.size is not None and question.offset >= page.size:
            return page.note


async def save_report(client: Client, question: ReportOf, path: Path) -> str | None:
    """Save a report, and return the server's note. The file is whole or as it was, and a new one is private."""
    with replacing(path) as file:
        return await fetch_report(client, question, file.write)
