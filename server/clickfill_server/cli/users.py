"""Commands that manage who may sign in."""

import sys
from typing import Annotated

import typer

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.records import Actor, Role
from clickfill_protocol.translation import Phrase
from clickfill_server.cli.arguments import Where, store_at
from clickfill_server.journal.users import Users

app = typer.Typer(name="user", help="Add, list and revoke users. The server may be running.", no_args_is_help=True)
_Name = Annotated[str, typer.Argument(help="The user's own name, such as desk1.")]


@app.command()
def add(
    where: Where,
    name: _Name,
    firm: Annotated[str, typer.Option(help="For a dealer, its code in the venue's settings.")],
    role: Annotated[Role, typer.Option(help="Which desk the user has.")],
    head: Annotated[
        bool, typer.Option("--head", help="A dealer's head of desk, who sets limits and cannot trade.")
    ] = False,
) -> None:
    """Add a user, and print its token, which is never shown again."""
    if head and role != "dealer":
        raise InputError(Phrase("only a dealer has a head of desk: use --role dealer with --head"))
    store = store_at(where)
    with store.open(write=True) as db:
        dealers = store.config().dealers
        if role == "broker" and firm in dealers:
            raise InputError(
                Phrase("{firm} is a dealer, and a firm cannot be both: give its broking arm its own code", firm=firm)
            )
        print(Users(db).add(name, Actor(firm, role), head=head))
    if role == "dealer" and firm not in dealers:
        place = store.settings_place
        print(f"Note: {firm} makes no stock yet. Add it to a stock's dealers in {place}.", file=sys.stderr)


@app.command()
def revoke(where: Where, name: _Name) -> None:
    """Revoke a user's token, and end its connections."""
    with store_at(where).open(write=True) as db:
        Users(db).revoke(name)
    print(f"Revoked {name}.")


@app.command("list")
def list_users(where: Where) -> None:
    """List users, past and present."""
    from clickfill_server.reports.formats import Format, write_rows

    with store_at(where).open() as db:
        users = Users(db).listing(mark_heads=True)
        write_rows(("name", "firm", "role", "added", "revoked"), users, Format.table, sys.stdout.buffer)
