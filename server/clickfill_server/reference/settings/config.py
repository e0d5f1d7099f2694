"""Reading and validating a venue's settings file, venue.toml."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from clickfill_protocol.files.toml import Key, TomlText
from clickfill_protocol.terms.records import Broker, Dealer
from clickfill_protocol.translation import Phrase
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.formats.values import (
    did_you_mean,
    nearest,
    read_amount,
    read_name,
    read_ratio,
    read_symbol,
)
from clickfill_server.reference.history import check_history
from clickfill_server.reference.settings.fields import Config, SettingsFile, StockSettings
from clickfill_server.reference.settings.findings import Findings
from clickfill_server.reference.settings.rules import check_rulebooks
from clickfill_server.reference.settings.schema import convert_settings

T = TypeVar("T")


class ParsedSettings(NamedTuple):
    """Valid settings, with the file's text and warnings, so that a message can give a key's line."""

    config: Config
    file: SettingsFile
    text: TomlText
    findings: Findings


def parse_config(source: Source) -> Config:
    return read_settings(source).config


def read_settings(source: Source) -> ParsedSettings:
    """Parse and validate the settings, or raise an `InputError` that lists the mistakes."""
    text, findings = TomlText(source.name, source.text()), Findings()
    fields = text.read()
    own_rules = fields.get("rules")
    rules, kinds = check_rulebooks(own_rules if isinstance(own_rules, dict) else {}, findings)
    file = convert_settings(fields, SettingsFile, findings)
    findings.raise_mistakes(text)
    stocks, dealers = _stocks(file, findings), _dealers(file, findings)
    findings.attempt(("history",), check_history, file.history)
    findings.raise_mistakes(text)
    brokers = tuple(
        Broker(firm, _given(own.commission, read_ratio), _given(own.min_commission, read_amount))
        for firm, own in file.brokers.items()
    )
    closures = frozenset(file.calendar.closures)
    config = Config(rules, dealers, stocks, closures, file.limits, brokers, kinds, file.history, file.alerts)
    return ParsedSettings(config, file, text, findings)


def _given(text: str | None, read: Callable[[str], T]) -> T | None:
    return None if text is None else read(text)


def _dealers(file: SettingsFile, findings: Findings) -> dict[str, Dealer]:
    dealers = {}
    for firm, own in file.dealers.items():
        findings.attempt(("dealers", firm), read_name, firm)
        if own.name:
            findings.attempt(("dealers", firm, "name"), read_name, own.name)
        dealers[firm] = Dealer(firm, own.name or firm, own.phone, _given(own.ratio, read_ratio))
    for stock in file.stocks.values():
        for firm in stock.dealers:
            dealers.setdefault(firm, Dealer(firm, firm))
    return dealers


def _stocks(file: SettingsFile, findings: Findings) -> dict[str, StockSettings]:
    stocks = {}
    for written, stock in file.stocks.items():
        key = ("stocks", written)
        symbol = findings.attempt(key, read_symbol, written) or written
        if symbol in stocks:
            findings.mistake(key, Phrase("{code} is listed twice: keep one", code=symbol))
        stocks[symbol] = stock
        findings.attempt((*key, "name"), read_name, stock.name)
        _check_dealers(stock, key, findings)
    return stocks


def _check_dealers(stock: StockSettings, key: Key, findings: Findings) -> None:
    for number, firm in enumerate(stock.dealers):
        findings.attempt((*key, "dealers", number), read_name, firm)
        if firm in stock.dealers[:number]:
            cause = Phrase("{firm} is listed twice: remove one", firm=firm)
            findings.mistake((*key, "dealers", number), cause)
    for name, by_dealer in tables_by_dealer(stock).items():
        for firm in by_dealer:
            if firm not in stock.dealers:
                remedy = Phrase("add it to dealers, or remove it here")
                if meant := nearest(firm, stock.dealers, cutoff=0.9):
                    remedy = did_you_mean(meant)
                cause = Phrase("{firm} is not among the stock's dealers: {remedy}", firm=firm, remedy=remedy)
                findings.mistake((*key, name, firm), cause)


def tables_by_dealer(stock: StockSettings) -> dict[str, dict[str, object]]:
    """Return a stock's settings that are tables, such as its inventory. All are keyed by dealer."""
    return {name: table for name in stock.__struct_fields__ if isinstance(table := getattr(stock, name), dict)}
