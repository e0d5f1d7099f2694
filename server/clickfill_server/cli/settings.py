"""Commands that write and check a venue's settings."""

from typing import Annotated

import typer

from clickfill_server.cli.arguments import Dealers, Dir, Market, folder_at
from clickfill_server.errors import InputError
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
