"""Commands that write and check a venue's settings."""

from typing import TYPE_CHECKING, Annotated

import typer

from clickfill_protocol.terms.languages import Language
from clickfill_server.cli.arguments import Dealers, Market, Where, store_at
from clickfill_server.cli.language import Spoken, choose_language, tell
from clickfill_server.errors import InputError, joined, words
from clickfill_server.journal.users import Users
from clickfill_server.reference.tables import match_dealers, read_market

if TYPE_CHECKING:
    from clickfill_server.venue.store import Store

app = typer.Typer()


@app.command()
def init(
    where: Where,
    market: Market = None,
    dealers: Dealers = None,
    inventory: Annotated[str | None, typer.Option(help="Each dealer's opening shares, and their cost.")] = None,
    lang: Spoken = None,
) -> None:
    """Make a new venue: editable settings and an empty database."""
    from clickfill_server.cli import first_venue
    from clickfill_server.reference.inventory import read_inventory
    from clickfill_server.reference.template import first_config

    store, language = store_at(where), choose_language(lang)
    notes: list[str] = []
    if market is not None:
        board = read_market(market)
        dealers_of, notes = match_dealers(dealers, board) if dealers else ({}, [])
        held = read_inventory(inventory, board, dealers_of) if inventory else {}
        store.create(first_config(board, dealers_of, held, language))
    elif dealers or inventory:
        english = "{flag} needs --market: give TPEx's table too, or no file at all for a made-up venue"
        chinese = "{flag} 須搭配 --market：請一併提供櫃買中心的行情表；若要建立虛構的市場，則不需任何檔案"
        raise InputError(words(english, chinese, flag="--dealers" if dealers else "--inventory"))
    else:
        store.create(first_venue.settings(language))
    made = words(
        "Made {venue}. Its settings are in {place}.",
        "已建立 {venue}，設定在 {place}。",
        venue=store,
        place=store.settings_place,
    )
    tell(language, made, *notes)
    _check(store, language)
    if market is None:
        tell(language, *first_venue.next_steps(str(store)))


@app.command()
def check(where: Where, lang: Spoken = None) -> None:
    """Check a venue's settings after editing them, and say what they will change as the next day opens."""
    if not _check(store_at(where), choose_language(lang)):
        raise typer.Exit(1)


def _check(store: "Store", language: Language) -> bool:
    from clickfill_server.reference.config import read_settings
    from clickfill_server.reference.doubts import doubts
    from clickfill_server.venue.starting import checked_config

    with store.open() as db:
        reading, users = read_settings(store.read_settings()), Users(db)
        config, doubtful = checked_config(store, users, reading.config), doubts(reading, users.firms("broker"))
    counts = {"stocks": len(config.stocks), "dealers": len(config.dealers)}
    if doubtful:
        tell(
            language,
            words("The settings can be used, but these look like slips:", "設定可以使用，但以下幾處看來有誤："),
            *doubtful,
        )
    else:
        english = "The settings are good: {stocks} stocks and {dealers} dealers."
        tell(language, words(english, "設定無誤：{stocks} 檔股票，{dealers} 家推薦證券商。", **counts))
    if config.dealers and not any(stock.inventory for stock in config.stocks.values()):
        print("No dealer has any inventory set, so each starts with no shares, and owes only a bid.")
        print(f"A dealer cannot click until it shows an ask too: set each stock's inventory in {store.settings_place}.")
    if undealt := config.undealt():
        print(f"{len(undealt)} stocks have no dealer yet, so their orders cannot fill: {joined(undealt)}")
    return not doubtful
