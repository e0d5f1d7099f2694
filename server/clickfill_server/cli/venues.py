"""Commands that run and look after a venue."""

import logging
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.terms.times import TAIPEI, market_time
from clickfill_server.cli import process
from clickfill_server.cli.arguments import PORT, Cert, Dir, Host, Insecure, Key, Port, folder_at
from clickfill_server.errors import InputError
from clickfill_server.gateway.security import transport_security
from clickfill_server.journal import history
from clickfill_server.journal.database import open_database

app = typer.Typer()


@app.command()
def serve(
    path: Dir,
    host: Host = "127.0.0.1",
    port: Port = PORT,
    clock: Annotated[
        str | None, typer.Option(help="Start the clock at this Taipei time. It makes a practice venue for good.")
    ] = None,
    cert: Cert = None,
    key: Key = None,
    insecure: Insecure = False,
) -> None:
    """Run the venue. Prints its URL on stdout, and its log on stderr."""
    from clickfill_server.gateway import serving

    tls = transport_security(host, cert, key, insecure=insecure)
    start = None if clock is None else _taipei_time(clock)
    logging.basicConfig(stream=sys.stderr, level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    process.run(serving.serve(folder_at(path), start, host, port, tls))


def _taipei_time(text: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
        if not 2000 <= moment.year <= 2100:
            raise ValueError
    except ValueError:
        raise InputError(f"--clock is {text!r}: write a date and time such as 2026-05-26T08:30") from None
    moment = moment.astimezone(TAIPEI) if moment.tzinfo else moment
    return market_time(moment.date(), moment.time())


@app.command()
def verify(path: Dir) -> None:
    """Check every record of the journal. The server may be running."""
    with open_database(folder_at(path).database) as db:
        print(f"{path}: {history.verify(db)}")


@app.command()
def backup(path: Dir, to: Annotated[Path, typer.Argument(metavar="TO", help="A new folder.")]) -> None:
    """Copy a venue, even while it trades, into a folder that can itself be served."""
    print(f"{to}: {folder_at(path).back_up(folder_at(to))}")
