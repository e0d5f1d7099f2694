"""What `check` prints about a venue's settings: likely mistakes, gaps, and what will change on the next day."""

from collections.abc import Iterator

from clickfill_protocol.command_line import progress_bar
from clickfill_protocol.translation import Language, Phrase, joined
from clickfill_server.cli.arguments import today
from clickfill_server.cli.language import READING_JOURNAL, tell, tell_list
from clickfill_server.journal.reader import read_days
from clickfill_server.journal.users import Users
from clickfill_server.reference.settings.checks import likely_mistakes, other_edits
from clickfill_server.reference.settings.config import ParsedSettings, read_settings
from clickfill_server.reference.settings.fields import Config
from clickfill_server.venue.opening.preview import (
    ComingActions,
    Preview,
    board_differences,
    dealer_consequences,
    firm_differences,
    holding_differences,
)
from clickfill_server.venue.starting import checked_config
from clickfill_server.venue.stores.store import Store


def check_and_print(store: Store, language: Language) -> bool:
    """Check the settings, print the findings, and return whether they are good. Raises InputError if unusable."""
    with store.open() as db, progress_bar(READING_JOURNAL, language):
        reading, users = read_settings(store.read_settings()), Users(db)
        config, doubtful = checked_config(store, users, reading.config), likely_mistakes(reading, users.firms("broker"))
        preview = Preview(db, config, today()) if read_days(db) else None
    if doubtful := [
        *doubtful,
        *ComingActions(config, preview).likely_mistakes(),
        *(preview.ineffective_edits() if preview else ()),
    ]:
        heading = Phrase("The settings can be used, but these look like slips:")
        tell_list(language, heading, doubtful)
    else:
        good = Phrase(
            "The settings are good: {stocks} [stock|stocks] and {dealers} [dealer|dealers].",
            stocks=len(config.stocks),
            dealers=len(config.dealers),
        )
        tell(language, good)
    tell(language, *_missing_notes(config, store, has_opened=preview is not None), *no_cost_note(config, preview))
    tell(language, *tael_note(reading))
    if preview:
        _print_effects(preview, reading, language)
    return not doubtful


def no_dealer_note(config: Config) -> Iterator[Phrase]:
    if symbols := config.stocks_without_dealers():
        yield Phrase(
            "{n} [stock has no dealer yet, so its|stocks have no dealer yet, so their] orders cannot fill: {stocks}",
            n=len(symbols),
            stocks=joined(symbols),
        )


def tael_note(reading: ParsedSettings) -> Iterator[Phrase]:
    """Yield how to switch gold's unit from the tael to the mace (a tenth), if the settings do not name its unit."""
    has_gold = any(stock.kind == "gold" for stock in reading.config.stocks.values())
    if has_gold and "unit" not in reading.file.rules.get("gold", {}):
        yield Phrase(
            "Gold trades here by the tael, and at TPEx by the mace since 2025-10-01. "
            'To switch, set unit = "mace" under [rules.gold].'
        )
        yield Phrase("Holdings are converted at the next opening. Orders, quotes and limits are then in mace.")


def no_cost_note(config: Config, preview: Preview | None) -> Iterator[Phrase]:
    """Yield a note for each new stock whose inventory has no cost, and no previous average to use as its cost."""
    known = preview.averages() if preview else {}
    for symbol, stock in config.stocks.items():
        firms = [firm for firm, shares in stock.inventory.items() if shares and firm not in stock.cost]
        if firms and not stock.prev_avg and symbol not in known:
            yield Phrase(
                "{stock}: the shares of {firms} have no cost, so every sale would be all gain: give their cost",
                stock=f"{symbol} {stock.name}",
                firms=joined(firms),
            )


def _missing_notes(config: Config, store: Store, *, has_opened: bool) -> Iterator[Phrase]:
    if config.dealers and not has_opened and not any(stock.inventory for stock in config.stocks.values()):
        yield Phrase("No dealer has any inventory set, so each starts with no shares, and owes only a bid.")
        yield Phrase(
            "A dealer cannot click until it shows an ask too: set each stock's inventory in {place}.",
            place=store.settings_place,
        )
    yield from no_dealer_note(config)


def _print_effects(preview: Preview, reading: ParsedSettings, language: Language) -> None:
    was = preview.in_force()
    old, new = preview.opening(was), preview.opening(reading.config)
    of_stocks = [*board_differences(old, new), *dealer_consequences(old, new), *holding_differences(old, new)]
    effects = [
        *sorted(of_stocks, key=lambda line: line.split()[0]),
        *firm_differences(old, new),
        *ComingActions(reading.config, preview).edits(was),
        *other_edits(was, reading, preview.day, preview.newly_closed()),
    ]
    if effects:
        heading = Phrase("As {day} opens, from how things stand now:", day=preview.day)
        tell_list(language, heading, effects)
    else:
        tell(
            language,
            Phrase("No stock, firm, rule or closure has changed since {day} opened.", day=preview.opened.snapshot.date),
        )
