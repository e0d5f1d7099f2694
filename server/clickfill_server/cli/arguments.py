"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from clickfill_server.venue.folder import Folder

Dir = Annotated[Path, typer.Argument(metavar="DIR", help="The venue's folder.")]
Dealers = Annotated[str | None, typer.Option(help="TPEx's list of each stock's dealers.")]
Host = Annotated[str, typer.Option("--host", help="Any address but loopback needs TLS, or --insecure.")]
PORT = 8642
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")]
Cert = Annotated[Path | None, typer.Option(help="The TLS certificate chain, as PEM.")]
Key = Annotated[Path | None, typer.Option(help="Its private key, as PEM.")]
Insecure = Annotated[bool, typer.Option("--insecure", help="Allow another address without TLS.")]


def folder_at(path: Path) -> "Folder":
    from clickfill_server.venue.folder import Folder

    return Folder(path)
