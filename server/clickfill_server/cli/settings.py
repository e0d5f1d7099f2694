"""Commands that write and check a venue's settings."""

from typing import Annotated

import typer

from clickfill_server.cli.arguments import Dealers, Market, Where, store_at
from clickfill_server.cli.language import Spoken, choose_language, tell
from clickfill_server.errors import InputError, words
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reference.tables import match_dealers, read_market

app = typer.Typer()
_Inventory = Annotated[str | None, typer.Option(help="Each dealer's shares, and their cost.")]
_History = Annotated[str | None, typer.Option(help="Past averages by date and code, for the attention tests.")]


@app.command()
def init(
    where: Where,
    market: Market = None,
    dealers: Dealers = None,
    inventory: _Inventory = None,
    history: _History = None,
    lang: Spoken = None,
) -> None:
    """Make a new venue: editable settings and an empty database."""
    from clickfill_server.cli import first_venue
    from clickfill_server.cli.checking import say_checked
    from clickfill_server.reference.history import history_table
    from clickfill_server.reference.inventory import read_inventory
    from clickfill_server.reference.settings.template import first_config

    store, language = store_at(where), choose_language(lang)
    notes: list[str] = []
    if market is not None:
        with collect_notices() as notices:
            board = read_market(market)
            dealers_of, notes = match_dealers(dealers, board) if dealers else ({}, [])
            held = read_inventory(inventory, board, dealers_of) if inventory else {}
            past, more = history_table(history, {listing.symbol for listing in board}) if history else ({}, [])
        notes += [*more, *notices]
        store.create(first_config(board, dealers_of, held, language, past))
    elif dealers or inventory or history:
        english = "{flag} needs --market: give TPEx's table too, or no file at all for a made-up venue"
        chinese = "{flag} 須搭配 --market：請一併提供櫃買中心的行情表；若要建立虛構的市場，則不需任何檔案"
        raise InputError(
            words(english, chinese, flag="--dealers" if dealers else "--inventory" if inventory else "--history")
        )
    else:
        store.create(first_venue.settings(language))
    made = words(
        "Made {venue}. Its settings are in {place}.",
        "已建立 {venue}，設定在 {place}。",
        venue=store,
        place=store.settings_place,
    )
    tell(language, made, *notes)
    say_checked(store, language)
    if market is None:
        tell(language, *first_venue.next_steps(str(store)))


@app.command()
def check(where: Where, lang: Spoken = None) -> None:
    """Check a venue's settings after editing them, and say what they will change as the next day opens."""
    from clickfill_server.cli.checking import say_checked

    if not say_checked(store_at(where), choose_language(lang)):
        raise typer.Exit(1)


@app.command()
def update(
    where: Where,
    market: Annotated[str | None, typer.Option(help="TPEx's newer market table, or its https address.")] = None,
    dealers: Dealers = None,
    inventory: _Inventory = None,
    history: _History = None,
    prices: Annotated[bool, typer.Option("--prices", help="Take the table's averages and suspensions too.")] = False,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Leave this stock or dealer as it is. Can be repeated.")
    ] = None,
    yes: Annotated[
        bool, typer.Option("--yes", "-y", help="Apply the changes. Without it, they are only shown.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Apply them even if they delist much of the board.")] = False,
    lang: Spoken = None,
) -> None:
    """Take TPEx's newer files into a venue's settings, from its next day. The server may be running."""
    from clickfill_server.cli.updating import Files, update_venue

    files = Files(market, dealers, inventory, history)
    update_venue(store_at(where), files, choose_language(lang), prices=prices, kept=keep or (), apply=yes, force=force)
