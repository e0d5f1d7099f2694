"""The commands that create, check, update, export and import a venue's settings."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.command_line import progress_bar, shell_line
from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Language, Phrase, joined
from clickfill_server.cli.arguments import Data, Dealers, Market, Where, store_at, with_data
from clickfill_server.cli.language import READING_FILES, OutputLang, choose_language, tell
from clickfill_server.journal.users import Users
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reference.formats.source import load
from clickfill_server.reference.history import history_table
from clickfill_server.reference.inventory import OpeningHolding, read_inventory
from clickfill_server.reference.settings.config import parse_config
from clickfill_server.reference.settings.template import new_settings_text
from clickfill_server.reference.tables import Listing, match_dealers, read_market
from clickfill_server.venue.stores.store import Store

app = typer.Typer()
_settings_app = typer.Typer(help="Export a venue's settings, and import them after editing.", no_args_is_help=True)
app.add_typer(_settings_app, name="settings")
_Inventory = Annotated[str | None, typer.Option(help="Each dealer's shares, and their cost.")]
_History = Annotated[str | None, typer.Option(help="Past averages by date and code, for the attention tests.")]
# The made-up venue, for someone who has none of TPEx's files, has a stock for each minimum size of quote.
_BOARD = [
    Listing("7001", "青禾生技", 28_00, None, 0),
    Listing("7014", "遠岫光電", 126_00, None, 0),
    Listing("7022", "澄川精密", 15_50, None, 0),
]
_SHARES = 100_000


@app.command()
def init(
    where: Where,
    market: Market = None,
    dealers: Dealers = None,
    inventory: _Inventory = None,
    history: _History = None,
    data: Data = None,
    lang: OutputLang = None,
) -> None:
    """Make a new venue: editable settings and an empty database."""
    from clickfill_server.cli.checking import check_and_print

    store, language = store_at(where), choose_language(lang)
    market, dealers, history = with_data(data, market, dealers, history)
    notes, next_steps = list[str](), list[str]()
    if market is not None:
        with collect_notices() as notices, progress_bar(READING_FILES, language):
            board = read_market(market)
            dealers_of, notes = match_dealers(dealers, board) if dealers else ({}, [])
            held = read_inventory(inventory, board, dealers_of) if inventory else {}
            past, more = history_table(history, {listing.symbol for listing in board}) if history else ({}, [])
        notes += [*more, *notices]
        store.create(new_settings_text(board, dealers_of, held, language, past))
    elif dealers or inventory or history:
        raise InputError(
            Phrase(
                "{flag} needs --market: give TPEx's table too, or no file at all for a made-up venue",
                flag="--dealers" if dealers else "--inventory" if inventory else "--history",
            )
        )
    else:
        next_steps = _create_made_up(store, language)
    made = Phrase("Made {venue}. Its settings are in {place}.", venue=store, place=store.settings_place)
    tell(language, made, *notes)
    check_and_print(store, language)
    tell(language, *next_steps)


@app.command()
def check(where: Where, lang: OutputLang = None) -> None:
    """Check a venue's settings after editing them, and say what they will change as the next day opens."""
    from clickfill_server.cli.checking import check_and_print

    if not check_and_print(store_at(where), choose_language(lang)):
        raise typer.Exit(1)


@app.command()
def update(
    where: Where,
    market: Annotated[str | None, typer.Option(help="TPEx's newer market table, or its https address.")] = None,
    dealers: Dealers = None,
    inventory: _Inventory = None,
    history: _History = None,
    data: Data = None,
    prices: Annotated[bool, typer.Option("--prices", help="Take the table's averages and suspensions too.")] = False,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Leave this stock or dealer as it is. Can be repeated.")
    ] = None,
    yes: Annotated[
        bool, typer.Option("--yes", "-y", help="Apply the changes. Without it, they are only shown.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Apply them even if they delist much of the board.")] = False,
    lang: OutputLang = None,
) -> None:
    """Take TPEx's newer files into a venue's settings, from its next day. The server may be running."""
    from clickfill_server.cli.updating import Files, update_venue

    market, dealers, history = with_data(data, market, dealers, history)
    files = Files(market, dealers, inventory, history)
    update_venue(store_at(where), files, choose_language(lang), prices=prices, kept=keep or (), apply=yes, force=force)


@_settings_app.command()
def export(
    where: Where, file: Annotated[Path | None, typer.Argument(help="A new file; by default, stdout.")] = None
) -> None:
    """Write out the settings exactly as they are kept, comments and all."""
    content = store_at(where).read_settings().raw
    if file is None:
        sys.stdout.buffer.write(content)
    elif file.exists() and file.read_bytes() != content:
        raise InputError(
            Phrase("{file} holds other settings already: name a new file, so that no edit is overwritten", file=file)
        )
    else:
        file.write_bytes(content)
        print(f"Wrote {file}. After editing it, put it back with clickfill-server settings import.")


@_settings_app.command("import")
def import_settings(
    where: Where, file: Annotated[Path, typer.Argument(help="The edited settings.")], lang: OutputLang = None
) -> None:
    """Check these settings, and make them the venue's. The server may be running."""
    from clickfill_server.cli.checking import check_and_print
    from clickfill_server.venue.starting import checked_config

    language = choose_language(lang)
    store, source = store_at(where), load(file)
    with store.open() as db:
        checked_config(store, Users(db), parse_config(source))
    store.replace_settings(source.raw)
    tell(
        language,
        Phrase(
            "{store} has these settings now. They apply from the next business day; [limits], from the next start.",
            store=str(store),
        ),
    )
    check_and_print(store, language)


def _create_made_up(store: Store, language: Language) -> list[str]:
    """Create a small venue with made-up stocks and dealers. Return the lines that say what to do next."""
    from clickfill_server.practice.sandbox.made_up_board import PLAYER, RIVALS

    dealers, symbols = [PLAYER, RIVALS[0]], [stock.symbol for stock in _BOARD]
    held = {dealer.firm: OpeningHolding(_SHARES) for dealer in dealers}
    store.create(new_settings_text(_BOARD, dict.fromkeys(symbols, dealers), dict.fromkeys(symbols, held), language))
    venue = shell_line(str(store))
    return [
        Phrase(
            "With no --market, its stocks are made up. The dealers {firms} hold {shares:,} shares of each.",
            firms=joined([dealer.firm for dealer in dealers], Phrase(" and ")),
            shares=_SHARES,
        ),
        Phrase("Next, add a user for each desk, and serve it on a practice clock, which is open at any hour:"),
        f"  clickfill-server user add {venue} desk1 --firm {PLAYER.firm} --role dealer",
        f"  clickfill-server user add {venue} desk2 --firm HARBOUR --role broker",
        f"  clickfill-server serve {venue} --clock 2026-05-26T09:00",
    ]
