"""The command that fetches TPEx's open data."""

from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.command_line import progress_bar
from clickfill_protocol.translation import Phrase
from clickfill_server.cli.arguments import today
from clickfill_server.cli.language import OutputLang, choose_language, tell
from clickfill_server.cli.reports import warn
from clickfill_server.reference.data_folder import ATTRIBUTION, BOARD, kept_tables
from clickfill_server.reference.open_data.fetching import OPEN_API, WAITS, Fetch

app = typer.Typer()


@app.command()
def fetch(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to keep each day. It is made if need be.")],
    origin: Annotated[str, typer.Option("--from", metavar="URL", help="Where the tables are served.")] = OPEN_API,
    ca: Annotated[Path | None, typer.Option(help="Trust these certificates, as PEM, and not the system's.")] = None,
    retries: Annotated[
        int, typer.Option(min=0, max=len(WAITS), help="How often to ask again for a table that does not arrive whole.")
    ] = len(WAITS),
    lang: OutputLang = None,
) -> None:
    """Download the latest day of TPEx's open data, and keep it for --data and attention."""
    language = choose_language(lang)
    with progress_bar(Phrase("Fetching the tables"), language):
        lines = Fetch(folder, origin, ca, today(), lambda text: warn(text, language), retries).run()
    tell(language, *lines)
    if days := list(kept_tables(folder, BOARD)):
        held = Phrase("{folder} holds {n} [day|days], up to {last}.", folder=folder, n=len(days), last=days[-1])
        tell(language, held)
    tell(language, ATTRIBUTION)
