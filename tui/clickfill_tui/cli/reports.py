"""`clickfill report`: a firm's own reports, from a running server."""

import sys
from pathlib import Path
from typing import IO, Annotated, Literal, get_args

import typer

from clickfill_protocol.command_line import progress_bar
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.safe_text import safe
from clickfill_protocol.translation import Language, Phrase, set_language
from clickfill_tui.cli.arguments import Ca, Insecure, Profile, Url, date_option

app = typer.Typer()
_Format = Literal["table", "csv", "xlsx", "jsonl", "tpex"]


@app.command()
def report(
    url: Url,
    name: Annotated[str, typer.Argument(help="Such as trades, positions, settlement or due; list names them all.")],
    day: Annotated[str | None, typer.Option("--date", help="Such as 2026-05-26; by default, the latest day.")] = None,
    until: Annotated[str | None, typer.Option(help="With --date, the last day of a range.")] = None,
    firm: Annotated[str | None, typer.Option(help="For an operator: only what this firm may see.")] = None,
    form: Annotated[
        _Format | None, typer.Option("--format", help="By default a table, or what --output is named as.")
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A file to write, instead of stdout.")] = None,
    lang: Annotated[Language, typer.Option(help="The language of the headings.")] = "en",
    profile: Profile = None,
    ca: Ca = None,
    insecure: Insecure = False,
) -> None:
    """Print one of your firm's reports."""
    import asyncio
    import shutil
    import tempfile

    from clickfill_protocol.client.reports import fetch_report, save_report
    from clickfill_protocol.terms.refusals import Refusal
    from clickfill_protocol.wire.questions import ReportOf
    from clickfill_tui.language.words import explain
    from clickfill_tui.settings.credentials import find_credentials

    set_language(lang)
    named = output.suffix[1:].lower() if output else ""
    chosen = form or (named if named in get_args(_Format) else "table")
    if chosen == "xlsx" and not output and sys.stdout.isatty():
        raise InputError(Phrase("a workbook cannot be shown here: add --output report.xlsx"))
    question = ReportOf(name, date_option(day), date_option(until), chosen, lang, firm)
    credentials = find_credentials(url, profile, ca, insecure=insecure, fresh=False)

    async def fetch(spool: IO[bytes]) -> str | None:
        async with credentials.connect() as client:
            if not output:
                return await fetch_report(client, question, spool.write)
            try:
                return await save_report(client, question, output)
            except ConnectionError:
                raise
            except OSError as error:
                raise InputError(Phrase("cannot write {file}: {cause}", file=output, cause=error.strerror)) from None

    # Fetch all of it before printing: a pager may stop reading for longer than the server keeps a report.
    with tempfile.TemporaryFile() as spool:
        try:
            with progress_bar(Phrase("Making the report"), lang):
                note = asyncio.run(fetch(spool))
        except Refusal as refused:
            raise InputError(explain(refused)) from None
        spool.seek(0)
        shutil.copyfileobj(spool, sys.stdout.buffer)
    if note:
        print(f"clickfill: {safe(note)}", file=sys.stderr)
