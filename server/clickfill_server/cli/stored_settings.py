"""Commands that take a venue's settings out to be edited, and put them back."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase
from clickfill_server.cli.arguments import Where, store_at
from clickfill_server.cli.language import Spoken, choose_language, tell
from clickfill_server.journal.users import Users

app = typer.Typer(
    name="settings", help="Export a venue's settings, and import them after editing.", no_args_is_help=True
)


@app.command()
def export(
    where: Where, file: Annotated[Path | None, typer.Argument(help="A new file; by default, stdout.")] = None
) -> None:
    """Write out the settings exactly as they are kept, comments and all."""
    content = store_at(where).read_settings().raw
    if file is None:
        sys.stdout.buffer.write(content)
    elif file.exists() and file.read_bytes() != content:
        raise InputError(f"{file} holds other settings already: name a new file, so that no edit is overwritten")
    else:
        file.write_bytes(content)
        print(f"Wrote {file}. After editing it, put it back with clickfill-server settings import.")


@app.command("import")
def import_settings(
    where: Where, file: Annotated[Path, typer.Argument(help="The edited settings.")], lang: Spoken = None
) -> None:
    """Check these settings, and make them the venue's. The server may be running."""
    from clickfill_server.cli.checking import say_checked
    from clickfill_server.reference.formats.source import load
    from clickfill_server.reference.settings.config import config_from
    from clickfill_server.venue.starting import checked_config

    language = choose_language(lang)
    store, source = store_at(where), load(file)
    with store.open() as db:
        checked_config(store, Users(db), config_from(source))
    store.replace_settings(source.raw)
    tell(
        language,
        Phrase(
            "{store} has these settings now. They apply from the next business day; [limits], from the next start.",
            store=str(store),
        ),
    )
    say_checked(store, language)
