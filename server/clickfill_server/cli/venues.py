"""Commands that make, run and look after a venue."""

import logging
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.terms.times import TAIPEI, market_time
from clickfill_server.cli import process
from clickfill_server.cli.arguments import PORT, Cert, Dealers, Dir, Host, Insecure, Key, Market, Port, folder_at
from clickfill_server.errors import InputError
from clickfill_server.gateway.security import transport_security
from clickfill_server.journal import history
from clickfill_server.journal.database import open_database
from clickfill_server.journal.users import Users
from clickfill_server.reference.tables import match_dealers, read_inventory, read_market

app = typer.Typer()


@app.command()
def init(
    path: Dir,
    market: Market = None,
    dealers: Dealers = None,
    inventory: Annotated[str | None, typer.Option(help="Each dealer's opening shares.")] = None,
) -> None:
    """Make a new venue: editable settings and an empty database."""
    from clickfill_server.cli import first_venue
    from clickfill_server.reference.config import first_config

    folder = folder_at(path)
    notes: list[str] = []
    if market is not None:
        board = read_market(market)
        dealers_of, notes = match_dealers(dealers, board) if dealers else ({}, [])
        folder.create(first_config(board, dealers_of, read_inventory(inventory, dealers_of) if inventory else {}))
    elif dealers or inventory:
        given = "--dealers" if dealers else "--inventory"
        raise InputError(f"{given} needs --market: give TPEx's table too, or no file at all for a made-up venue")
    else:
        folder.create(first_venue.settings())
    print(f"Made {path}. Its settings are in {folder.settings}.")
    for note in notes:
        print(note)
    check(path)
    if market is None:
        print(first_venue.next_steps(path))


@app.command()
def check(path: Dir) -> None:
    """Check a venue's settings after editing them."""
    from clickfill_server.venue.starting import checked_config

    folder = folder_at(path)
    with open_database(folder.database) as db:
        config = checked_config(folder, Users(db))
    print(f"The settings are good: {len(config.stocks)} stocks and {len(config.dealers)} dealers.")
    if config.dealers and not any(stock.inventory for stock in config.stocks.values()):
        print("No dealer has any inventory set, so each starts with no shares, and owes only a bid.")
        print(f"A dealer cannot click until it shows an ask too: set each stock's inventory in {folder.settings}.")
    if undealt := config.undealt():
        print(f"{len(undealt)} stocks have no dealer yet, so their orders cannot fill: {', '.join(undealt)}")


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
