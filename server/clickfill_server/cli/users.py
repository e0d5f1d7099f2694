"""Commands that manage who may sign in."""

import sys
from typing import Annotated

import typer

from clickfill_protocol.terms.records import Actor, Role
from clickfill_server.cli.arguments import Dir, folder_at
from clickfill_server.errors import InputError
from clickfill_server.journal.database import open_database
from clickfill_server.journal.users import Users
from clickfill_server.reports.formats import Format, write_rows

app = typer.Typer(help="Add, list and revoke users. The server may be running.", no_args_is_help=True)


@app.command()
def add(
    path: Dir,
    name: str,
    firm: Annotated[str, typer.Option(help="For a dealer, its code in the venue's settings.")],
    role: Annotated[Role, typer.Option()],
) -> None:
    """Add a user, and print its token, which is never shown again."""
    folder = folder_at(path)
    with open_database(folder.database, write=True) as db:
        dealers = folder.config().dealers
        if role == "broker" and firm in dealers:
            raise InputError(f"{firm} is a dealer, and a firm cannot be both: give its broking arm its own code")
        print(Users(db).add(name, Actor(firm, role)))
    if role == "dealer" and firm not in dealers:
        print(f"Note: {firm} makes no stock yet. Add it to a stock's dealers in {folder.settings}.", file=sys.stderr)


@app.command()
def revoke(path: Dir, name: str) -> None:
    """Revoke a user's token, and end its connections."""
    with open_database(folder_at(path).database, write=True) as db:
        Users(db).revoke(name)
    print(f"Revoked {name}.")


@app.command("list")
def list_users(path: Dir) -> None:
    """List users, past and present."""
    with open_database(folder_at(path).database) as db:
        write_rows(("name", "firm", "role", "added", "revoked"), Users(db).listing(), Format.table, sys.stdout.buffer)
