"""Edits that do not show as the next day opens: rules, closures, and what is set for later days."""

from collections.abc import Iterable, Iterator
from datetime import date

import msgspec

from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.errors import Words, placed, words
from clickfill_server.reference.formats.toml_edits import written
from clickfill_server.reference.settings.config import Reading
from clickfill_server.reference.settings.fields import Config
from clickfill_server.reference.settings.rules import SET_BY_UNIT, changed_rules

# What these do is shown in other ways.
_SHOWN = ("name", "dealers", "prev_avg", "inventory", "cost", "suspended", "joined", "actions")
_SHOWN_DATES = ("prev_avg_set", "suspended_set")


def other_edits(was: Config, reading: Reading, day: date, closed: Iterable[date]) -> Iterator[Words]:
    """`day` is the next to open, and `closed` the new closures that will count."""
    config = reading.config
    for symbol, stock in config.stocks.items():
        named = f"{symbol} {stock.name}"
        if old := was.stocks.get(symbol):
            values = msgspec.to_builtins(stock, builtin_types=(date,))
            for key in stock.__struct_fields__:
                if key not in (*_SHOWN, *_SHOWN_DATES) and getattr(stock, key) != getattr(old, key):
                    yield placed(named, _becomes(key, values.get(key)))
        elif stock.listed and stock.listed > day:
            yield placed(named, words("joins the board on {day}", "將於 {day} 列入行情", day=stock.listed))
    for closure in sorted(closed):
        yield words("{day} is closed", "{day} 休市", day=closure)
    for closure in sorted(was.closures - config.closures):
        if closure >= day:
            yield words("{day} is no longer closed", "{day} 不再休市", day=closure)
    yield from _rules("rules", was.rules, config.rules, reading.file.rules)
    for kind, own in config.kinds.items():
        # What it takes from the stocks' rules has been said.
        old_rules, table = was.kinds.get(kind) or was.rules.of_kind(kind), reading.file.rules.get(kind, {})
        inherited = set(changed_rules(was.rules, config.rules)) - table.keys()
        if own.unit != old_rules.unit:
            yield _becomes(f"rules.{kind}.unit", table.get("unit"))
            # The minimums change with the unit, and keep their weights.
            inherited |= set(changed_rules(old_rules, own)).intersection(SET_BY_UNIT) - table.keys()
        yield from _rules(f"rules.{kind}", old_rules, own, table, inherited)


def _rules(
    heading: str, old: Rulebook, new: Rulebook, table: dict[str, object], said: set[str] | None = None
) -> Iterator[Words]:
    return (_becomes(f"{heading}.{key}", table.get(key)) for key in changed_rules(old, new) if key not in (said or ()))


def _becomes(key: str, value: object) -> Words:
    if value is None:
        return words("{key} goes back to its default", "{key} 恢復為預設值", key=key)
    return words("{key} becomes {value}", "{key} 改為 {value}", key=key, value=written(value))
