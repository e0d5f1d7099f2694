"""What `check` says of a venue's settings."""

from collections.abc import Iterator

from clickfill_protocol.terms.languages import Language
from clickfill_server.cli.arguments import today
from clickfill_server.cli.language import counted, tell, tell_list
from clickfill_server.errors import Words, joined, words
from clickfill_server.journal.reader import read_days
from clickfill_server.journal.users import Users
from clickfill_server.reference.settings.comparing import other_edits
from clickfill_server.reference.settings.config import Reading, read_settings
from clickfill_server.reference.settings.doubts import doubts
from clickfill_server.reference.settings.fields import Config
from clickfill_server.venue.opening.coming_actions import ComingActions
from clickfill_server.venue.opening.differences import (
    board_differences,
    dealer_consequences,
    firm_differences,
    holding_differences,
)
from clickfill_server.venue.opening.preview import Preview
from clickfill_server.venue.starting import checked_config
from clickfill_server.venue.stores.store import Store


def say_checked(store: Store, language: Language) -> bool:
    """Whether they are good. Raises InputError if they cannot be used at all."""
    with store.open() as db:
        reading, users = read_settings(store.read_settings()), Users(db)
        config, doubtful = checked_config(store, users, reading.config), doubts(reading, users.firms("broker"))
        preview = Preview(db, config, today()) if read_days(db) else None
    if doubtful := [*doubtful, *ComingActions(config, preview).slips(), *(preview.in_vain() if preview else ())]:
        heading = words("The settings can be used, but these look like slips:", "設定可以使用，但以下幾處看來有誤：")
        tell_list(language, heading, doubtful)
    else:
        english = "The settings are good: {stocks} and {dealers}."
        chinese = "設定無誤：{stocks} 檔股票，{dealers} 家推薦證券商。"
        stocks, dealers = counted(len(config.stocks), "stock"), counted(len(config.dealers), "dealer")
        tell(language, words(english, chinese, stocks=stocks, dealers=dealers))
    tell(language, *_lacks(config, store, has_opened=preview is not None), *costless_note(config, preview))
    tell(language, *tael_note(reading))
    if preview:
        _say_effects(preview, reading, language)
    return not doubtful


def undealt_note(config: Config) -> Iterator[Words]:
    if undealt := config.undealt():
        english = "{n} stocks have no dealer yet, so their orders cannot fill: {stocks}"
        if len(undealt) == 1:
            english = "1 stock has no dealer yet, so its orders cannot fill: {stocks}"
        chinese = "有 {n} 檔股票還沒有推薦證券商，委託無法成交：{stocks}"
        yield words(english, chinese, n=len(undealt), stocks=joined(undealt))


def tael_note(reading: Reading) -> Iterator[Words]:
    """Yield how to switch to the mace, if the settings have gold and do not name its unit."""
    has_gold = any(stock.kind == "gold" for stock in reading.config.stocks.values())
    if has_gold and "unit" not in reading.file.rules.get("gold", {}):
        yield words(
            "Gold trades here by the tael, and at TPEx by the mace since 2025-10-01. "
            'To switch, set unit = "mace" under [rules.gold].',
            "這裡的黃金以台兩交易，櫃買中心自 2025-10-01 起已改為台錢。"
            '如要改用，請在 [rules.gold] 之下設定 unit = "mace"。',
        )
        yield words(
            "Holdings are converted at the next opening. Orders, quotes and limits are then in mace.",
            "庫存會在下一個營業日開始時換算；委託、報價與限額的數量此後都以台錢計。",
        )


def costless_note(config: Config, preview: Preview | None) -> Iterator[Words]:
    """Of new stocks. One with a previous average is taken to have cost that."""
    known = preview.averages() if preview else {}
    for symbol, stock in config.stocks.items():
        firms = [firm for firm, shares in stock.inventory.items() if shares and firm not in stock.cost]
        if firms and not stock.prev_avg and symbol not in known:
            english = "{stock}: the shares of {firms} have no cost, so every sale would be all gain: give their cost"
            chinese = "{stock}：{firms} 的庫存沒有成本，賣出價金將全數計為獲利，請提供每股成本（cost）"
            yield words(english, chinese, stock=f"{symbol} {stock.name}", firms=joined(firms))


def _lacks(config: Config, store: Store, *, has_opened: bool) -> Iterator[Words]:
    if config.dealers and not has_opened and not any(stock.inventory for stock in config.stocks.values()):
        yield words(
            "No dealer has any inventory set, so each starts with no shares, and owes only a bid.",
            "沒有設定任何庫存，所以每家推薦證券商一開始都沒有股票，只須報買價。",
        )
        yield words(
            "A dealer cannot click until it shows an ask too: set each stock's inventory in {place}.",
            "推薦證券商須同時報出賣價才能點選成交，請在 {place} 設定各檔股票的 inventory。",
            place=store.settings_place,
        )
    yield from undealt_note(config)


def _say_effects(preview: Preview, reading: Reading, language: Language) -> None:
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
        heading = words("As {day} opens, from how things stand now:", "依目前的狀況，{day} 開始時：", day=preview.day)
        tell_list(language, heading, effects)
    else:
        english, chinese = (
            "No stock, firm, rule or closure has changed since {day} opened.",
            "自 {day} 開始以來，股票、證券商、規則與休市日都沒有修改。",
        )
        tell(language, words(english, chinese, day=preview.opened.snapshot.date))
