"""Commands that write and check a venue's settings."""

import shlex
from typing import Annotated

import typer

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Language, Phrase, joined
from clickfill_server.cli.arguments import Dealers, Market, Where, store_at
from clickfill_server.cli.language import Spoken, choose_language, tell
from clickfill_server.practice.sandbox.made_up_board import PLAYER, RIVALS
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reference.inventory import Held
from clickfill_server.reference.settings.template import first_config
from clickfill_server.reference.tables import Listing, match_dealers, read_market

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
        raise InputError(
            Phrase(
                "{flag} needs --market: give TPEx's table too, or no file at all for a made-up venue",
                flag="--dealers" if dealers else "--inventory" if inventory else "--history",
            )
        )
    else:
        store.create(settings(language))
    made = Phrase("Made {venue}. Its settings are in {place}.", venue=store, place=store.settings_place)
    tell(language, made, *notes)
    say_checked(store, language)
    if market is None:
        tell(language, *next_steps(str(store)))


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


# A small made-up venue, for someone who has none of TPEx's files.

# One for each minimum size of quote.
_BOARD = [
    Listing("7001", "青禾生技", 28_00, None, 0),
    Listing("7014", "遠岫光電", 126_00, None, 0),
    Listing("7022", "澄川精密", 15_50, None, 0),
]
_DEALERS = [PLAYER, RIVALS[0]]
_SHARES = 100_000


def settings(language: Language = "en") -> str:
    symbols, held = [stock.symbol for stock in _BOARD], {dealer.firm: Held(_SHARES) for dealer in _DEALERS}
    return first_config(_BOARD, dict.fromkeys(symbols, _DEALERS), dict.fromkeys(symbols, held), language)


def next_steps(where: str) -> list[str]:
    venue = shlex.quote(where)
    return [
        Phrase(
            "With no --market, its stocks are made up. The dealers {firms} hold {shares:,} shares of each.",
            firms=joined([dealer.firm for dealer in _DEALERS], Phrase(" and ")),
            shares=_SHARES,
        ),
        Phrase("Next, add a user for each desk, and serve it on a practice clock, which is open at any hour:"),
        f"  clickfill-server user add {venue} desk1 --firm {PLAYER.firm} --role dealer",
        f"  clickfill-server user add {venue} desk2 --firm HARBOUR --role broker",
        f"  clickfill-server serve {venue} --clock 2026-05-26T09:00",
    ]
