"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from clickfill_server.venue.folder import Folder

Dir = Annotated[Path, typer.Argument(metavar="DIR", help="The venue's folder.")]
Dealers = Annotated[str | None, typer.Option(help="TPEx's list of each stock's dealers.")]


def folder_at(path: Path) -> "Folder":
    from clickfill_server.venue.folder import Folder

    return Folder(path)
