"""The work of `update`: read TPEx's newer files, show how they change the settings, and apply that if asked."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from clickfill_protocol.command_line import progress_bar
from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Language, Phrase, joined, translate
from clickfill_server.cli.arguments import today
from clickfill_server.cli.checking import no_cost_note, no_dealer_note, tael_note
from clickfill_server.cli.language import READING_FILES, READING_JOURNAL, tell, tell_list
from clickfill_server.journal.reader import read_days
from clickfill_server.journal.users import Users
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reference.formats.toml_edits import edit_toml
from clickfill_server.reference.formats.values import read_price
from clickfill_server.reference.history import history_table
from clickfill_server.reference.inventory import read_inventory
from clickfill_server.reference.settings.config import read_settings
from clickfill_server.reference.settings.fields import Config
from clickfill_server.reference.settings.updating import DELISTED, HISTORY, SettingsUpdate
from clickfill_server.reference.tables import Listing, match_dealers, read_dated_market
from clickfill_server.venue.opening.preview import Preview, dealer_consequences, holding_differences
from clickfill_server.venue.starting import checked_config
from clickfill_server.venue.stores.store import Store

# A table that lacks more stocks than this, and over a third of the board, was most likely cut short.
_MOST_DELISTED = 20
_GONE = Phrase("No longer in TPEx's table:")


class Files(NamedTuple):
    """The paths or addresses of the files given to `update`."""

    market: str | None
    dealers: str | None
    inventory: str | None
    history: str | None


def update_venue(
    store: Store, files: Files, language: Language, *, prices: bool, kept: Collection[str], apply: bool, force: bool
) -> None:
    """Print what the files change, and save it if `apply` is set. Stocks and dealers in `kept` stay as they are."""
    if not any(files) or (prices and not files.market):
        raise InputError(Phrase("name TPEx's newer table with --market"))
    source = store.read_settings()
    reading = read_settings(source)
    with store.open() as db, progress_bar(READING_JOURNAL, language):
        opened = {day.date for day in read_days(db)}
        preview = Preview(db, reading.config, today()) if opened else None
    update = SettingsUpdate(reading, preview.day if preview else None, kept, preview.carried() if preview else None)
    with collect_notices() as notices, progress_bar(READING_FILES, language):
        notes = [*_read_files(update, files, reading.config, opened, prices=prices), *notices]
    result = source.holding(edit_toml(reading.text.text, update.fields, translate(_GONE, language)))
    updated = read_settings(result)
    with store.open() as db:
        config = checked_config(store, Users(db), updated.config)
    if preview and files.dealers:
        notes += _register_note(config, preview)
    if not any(update.changes.values()):
        tell(language, *notes, Phrase("There is nothing to change."))
        return
    for heading, lines in update.changes.items():
        title = (
            Phrase("{what}:", what=heading)
            if heading is HISTORY
            else Phrase("{what} ({n}):", what=heading, n=len(lines))
        )
        tell_list(language, title, lines)
    if preview:
        old, new = preview.opening(reading.config), preview.opening(config)
        tell_list(language, Phrase("As a result:"), list(dealer_consequences(old, new)))
        holdings = list(holding_differences(old, new))
        tell_list(language, Phrase("Holdings, as they stand now:"), holdings)
    tell(language, *notes, *no_dealer_note(config), *no_cost_note(config, preview), *tael_note(updated))
    if (gone := len(update.changes[DELISTED])) > max(_MOST_DELISTED, len(reading.config.stocks) // 3) and not force:
        raise InputError(
            Phrase(
                "{file} lacks {n} of the stocks, so nothing was changed: check that it is whole, or add --force",
                file=files.market,
                n=gone,
            )
        )
    when = preview.day if preview else Phrase("the first day")
    if apply:
        store.replace_settings(result.raw, was=source.raw)
        tell(language, Phrase("Updated {place}. This applies from {day}.", place=store.settings_place, day=when))
    else:
        tell(language, Phrase("Nothing has been changed yet. Add --yes to apply this from {day}.", day=when))


def _read_files(
    update: SettingsUpdate, files: Files, config: Config, opened: Collection[date], *, prices: bool
) -> Iterator[str]:
    """Read each file into the update, and yield notes on what was left out."""
    board = {
        symbol: Listing(symbol, stock.name, read_price(stock.prev_avg or ""), None, 0)
        for symbol, stock in config.stocks.items()
    }
    if files.market:
        table, dated = read_dated_market(files.market)
        update.take_market(table, dated)
        if prices:
            update.take_prices(table)
        yield from _market_notes(table, dated, config, set(update.symbols) - config.stocks.keys(), prices=prices)
        board |= {listing.symbol: listing for listing in table}
    listings = [board[symbol] for symbol in update.symbols]
    if files.dealers:
        dealers_of, notes = match_dealers(files.dealers, listings)
        update.take_dealers(dealers_of)
        yield from notes
        if left_out := [
            each.symbol for each in listings if each.symbol not in dealers_of and update.dealers_of(each.symbol)
        ]:
            yield Phrase(
                "The dealer list leaves out {n} [stock|stocks], whose dealers stay: {codes}",
                n=len(left_out),
                codes=joined(left_out),
            )
    if files.inventory:
        dealers_of = {symbol: update.dealers_of(symbol) for symbol in update.symbols}
        update.take_inventory(read_inventory(files.inventory, listings, dealers_of, config.kinds["gold"]))
    if files.history:
        update.take_history(*history_table(files.history, update.symbols, config.history, config.closures, opened))
    for code in update.unknown_kept_codes():
        raise InputError(Phrase("--keep {code}: no stock or dealer has that code; correct it", code=code))


def _register_note(config: Config, preview: Preview) -> Iterator[str]:
    """Yield a note of the dealers that the list cannot move, because they joined or resigned by applying here."""
    differing = [
        f"{book.instrument.symbol} {firm}"
        for book in preview.opening(config).books
        for firm in sorted({*book.instrument.dealers} ^ {*config.stocks[book.instrument.symbol].dealers})
    ]
    if differing:
        yield Phrase(
            "These joined or resigned by applying here, which stands although the list differs: {firms}",
            firms=joined(differing),
        )


def _market_notes(
    table: list[Listing], dated: date | None, config: Config, new: Collection[str], *, prices: bool
) -> Iterator[str]:
    if dated:
        yield Phrase("The table is that of {day}.", day=dated)
    if undated := [each.symbol for each in table if each.symbol in new and each.prev_avg]:
        yield Phrase(
            "It does not say when {codes} listed: set listed for any whose first five days are not over.",
            codes=joined(undated),
        )
    known = [(listing, config.stocks[listing.symbol]) for listing in table if listing.symbol in config.stocks]
    if not prices and (codes := [row.symbol for row, old in known if row.suspended and not old.suspended]):
        yield Phrase(
            "Suspended in the table, but not in the settings: {codes}. Only --prices changes that.", codes=joined(codes)
        )
    if not prices and (codes := [row.symbol for row, old in known if old.suspended and not row.suspended]):
        yield Phrase(
            "Trading in the table, but suspended in the settings: {codes}. Only --prices changes that.",
            codes=joined(codes),
        )
