"""The page of a venue's settings: every section and key of venue.toml, with its type, default and meaning."""

import inspect
from collections.abc import Callable, Iterator
from datetime import time
from functools import partial
from typing import Any

import msgspec
from msgspec import inspect as types

from clickfill_protocol.terms.clients import MAX_DEFERRALS, MAX_ROWS, MAX_ROWS_A_DAY
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.wire.questions import MAX_FILE_BYTES
from clickfill_server.reference.formats.toml_edits import written
from clickfill_server.reference.formats.values import Amount, Price, Ratio, decimal_text, read_amount, read_ratio
from clickfill_server.reference.history import DAYS_KEPT
from clickfill_server.reference.settings.alerts import AlertSettings
from clickfill_server.reference.settings.corporate_actions import ActionSettings, PerShare
from clickfill_server.reference.settings.fields import (
    BrokerSettings,
    DealerSettings,
    ServerLimits,
    SettingsFile,
    StockSettings,
    _Calendar,
)
from clickfill_server.reference.settings.rules import _GOLD_UNITS, _MARKET_WIDE, _SETTINGS, read_rulebooks
from tools.reference.text import code, field_notes, paragraphs, table, wrapped

_HEADINGS = ("Key", "Value", "Default", "Meaning")
_INTRODUCTION = """\
# Settings

A venue's settings are in its file `venue.toml`. The server reads `[limits]` when it starts, and everything else as each
business day begins. If the file cannot be read then, the server logs why and keeps the settings that it had. After an
edit, run `clickfill-server check VENUE`. [Running a venue](../how-to/venue.md) shows how to make the file.

```toml
[calendar]
closures = [2026-07-28]

[rules]
on_deadline = "record"

[dealers.920T]
name = "Alder"
phone = "02-0000-0100"
ratio = "0.025"

[brokers.K]
commission = "0.001"
min_commission = "1"

[stocks.7001]
name = "青禾生技"
dealers = ["920T", "930T"]
prev_avg = "28.00"
inventory = { 920T = 100000 }
listed = 2026-05-20
exempt_dates = [2026-07-01]
exempt_from = 2026-09-01
suspended = false
kind = "stock"
```

## Writing values

The file is TOML, in any of Notepad's encodings. A drill's file is read in the same way.

- A price or an amount is in NT$. Write `"28.50"` or `28.5`. Both are exact.
- A ratio is `"3%"`, `"0.03"` or `0.03`.
- A whole number is `100000` or `"100,000"`.
- A date is `2026-07-28`, or in quotes in any form that [a table](files.md) takes, such as `"115/07/28"`.
- A time is `"9:00"` or `09:00:00`, in Taipei time.
- A name with Chinese or a space goes in quotes, even in a heading: `[dealers."甲證券"]`."""
_STOCK_EXAMPLE = """\
```toml
[stocks.7001]
name = "青禾生技"
dealers = ["920T", "930T", "700T"]
inventory = { 920T = 100000, 930T = 50000 }
cost = { 920T = "20.125", 930T = "22" }
listed = 2025-03-10
joined = { 700T = 2026-02-02 }
offer_price = "45.00"
dealer_cap = 500000
foreign_room = 250000
actions = [
  { date = 2026-07-01, dividend = "1.5" },
  { date = 2026-09-14, ratio = "0.6", dividend = "4" },
]
```"""
_RULES = """\
[The rulebook](../rulebook.md) explains each rule. A key marked † belongs to the whole market, and goes only in
`[rules]`. T is the day of a trade, and T+2 is the second settlement day after it.

A [scenario](files.md) takes the same keys in its `rules`. A scenario or a sandbox is one day, so whatever waits for the
next day never takes effect there.

```toml
[rules]
ticks = [["0", "0.01"]]    # the flat tick of Art. 17

[rules.gold]
unit = "mace"
```"""
_ALERTS_EXAMPLE = """\
[Alerts](alerts.md) explains each pattern.

```toml
[alerts]
wash_rounds = 6
ramp_move = "12%"
```"""
_HISTORY_EXAMPLE = f"""\
The option `--history` writes the latest {DAYS_KEPT} business days here.

```toml
[history]
days = "2026-05-20 2026-05-21 2026-05-22"
7014 = "97.00 - 48.50x"
```"""
_FIXED_LIMITS = f"""\
[The protocol](protocol.md) says what a client sees at each limit. These limits on a broker cannot be changed. They keep
one firm from holding up the rest.

- It has at most {MAX_DEFERRALS:,} deferrals. Each counts until the day after it is over. More are refused as
  `firm_limit`.
- A pool of an omnibus account's trades has at most {MAX_ROWS:,} rows, and needs at least one for each trade. More are
  refused as `bad_allocation`.
- It allocates one day's trades in at most {MAX_ROWS_A_DAY:,} rows. More are refused as `firm_limit`.
- An allocation file is under {MAX_FILE_BYTES // 1000} kB. Split a larger one between pools."""
# The rules are listed in the rulebook's order. Each of these keys starts a group.
_RULE_GROUPS = {
    "pre_open": "Hours, quotes and orders",
    "halt_move": "Halts",
    "tax": "Charges",
    "block_qty": "Negotiated trades",
    "correct_by": "Deadlines after a trade",
    "stale_nav_seconds": "Funds",
    "assess_breaches": "The quarterly assessment",
    "attention_min_avg": "Attention and disposition",
    "join_after_months": "Dealers and listings",
    "sanction_months": "Sanctions",
    "announce_minutes": "Outages and typhoons",
}
# These are all stored as text, and are told apart by their readers.
_DECIMAL_TYPES = {
    types.type_info(kind).extra["read"]: name  # type: ignore[attr-defined]
    for kind, name in ((Price, "price"), (Amount, "amount"), (Ratio, "ratio"), (PerShare, "amount to 8 decimals"))
}
_PLAIN_TYPES = {
    types.StrType: "text",
    types.BoolType: "`true` or `false`",
    types.DateType: "date",
    types.TimeType: "time",
    types.StructType: "table",
}


def page() -> str:
    notes = field_notes(SettingsFile)
    sections = {
        "stocks": paragraphs(
            _section("## `[stocks.CODE]`", StockSettings), _section("### `actions`", ActionSettings), _STOCK_EXAMPLE
        ),
        "dealers": _section("## `[dealers.FIRM]`", DealerSettings),
        "brokers": _section("## `[brokers.FIRM]`", BrokerSettings),
        "history": paragraphs("## `[history]`", wrapped(notes["history"]), _HISTORY_EXAMPLE),
        "calendar": _section("## `[calendar]`", _Calendar),
        "rules": paragraphs("## `[rules]`", wrapped(notes["rules"]), _RULES, *_rule_groups(), _gold_unit()),
        "limits": paragraphs(_section("## `[limits]`", ServerLimits), _FIXED_LIMITS),
        "alerts": paragraphs(_section("## `[alerts]`", AlertSettings), _ALERTS_EXAMPLE),
    }
    return paragraphs(_INTRODUCTION, *(sections[name] for name in SettingsFile.__struct_fields__))


def _section(heading: str, cls: type) -> str:
    """Return a struct's section: the first paragraph of its docstring, its keys, and the rest of the docstring."""
    first, _, rest = inspect.cleandoc(cls.__doc__ or "").partition("\n\n")
    struct, notes = types.type_info(cls), field_notes(cls)
    assert isinstance(struct, types.StructType)
    rows = ((code(each.encode_name), _type(each.type), _default(each), notes[each.name]) for each in struct.fields)
    return paragraphs(heading, first, table(_HEADINGS, rows), rest)


def _type(kind: types.Type) -> str:
    match kind:
        case types.Metadata(extra={"read": read}):
            return _DECIMAL_TYPES.get(read, "number")
        case types.UnionType():
            return " or ".join(_type(each) for each in kind.types if not isinstance(each, types.NoneType))
        case types.LiteralType():
            return " or ".join(code(written(value)) for value in kind.values)
        case types.IntType(ge=int(least), le=int(most)):
            return "whole number" if least < 0 else f"{least:,} to {most:,}"
        case types.DictType():
            return f"{_type(kind.value_type)}, by dealer"
        case types.CollectionType():
            return "list of " + {"text": "names"}.get(item := _type(kind.item_type), f"{item}s")
    return _PLAIN_TYPES[type(kind)]


def _default(field: types.Field) -> str:
    if field.required:
        return "required"
    if field.default in (msgspec.NODEFAULT, None, (), ""):
        return "none"
    return code(written(_percent(read_ratio(field.default)) if _type(field.type) == "ratio" else field.default))


def _percent(parts: int, decimals: int = 6) -> str:
    return f"{decimal_text(parts, decimals - 2)}%"


def _rule_groups() -> Iterator[str]:
    stock, kinds = read_rulebooks({})
    by_the_mace, notes = kinds["gold"].by_the_mace(), field_notes(Rulebook)
    groups: dict[str, list[tuple[str, ...]]] = {}
    for key, (field, read) in _SETTINGS.items():
        if key in _RULE_GROUPS:
            rows = groups[_RULE_GROUPS[key]] = []
        kind, show = _rule_form(key, read)
        usual, fund, tael, mace = (
            show(getattr(rules, field)) for rules in (stock, kinds["fund"], kinds["gold"], by_the_mace)
        )
        gold = {"Gold": tael} if tael == mace else {"Gold by the tael": tael, "Gold by the mace": mace}
        others = (f"{name}: {value}" for name, value in ({"Funds": fund} | gold).items() if value != usual)
        rows.append((code(key) + " †" * (key in _MARKET_WIDE), kind, "<br>".join((usual, *others)), notes[field]))
    for heading, rows in groups.items():
        yield paragraphs(f"### {heading}", table(_HEADINGS, rows))


def _rule_form(key: str, read: Callable[[object], Any]) -> tuple[str, Callable[[Any], str]]:
    """Return the name of a rule's type, and a function that shows a rulebook's value as a user would write it."""

    def toml(value: object) -> str:
        return code(written(f"{value:%H:%M}" if isinstance(value, time) else value))

    def money(cents: int) -> str:
        return decimal_text(cents, 2)

    if read is read_amount:
        return "amount", lambda cents: toml(money(cents))
    if not isinstance(read, partial):
        step: Callable[[int], object] = money if key == "ticks" else int
        return "list of pairs", lambda steps: toml([(money(start), step(value)) for start, value in steps])
    given = read.keywords
    if read.func is read_ratio:
        # A default that the setting itself would refuse stands for no limit.
        limit = given["under"] * 10 ** given["decimals"]
        return "ratio", lambda parts: toml(_percent(parts, given["decimals"])) if parts < limit else "none"
    if "kind" in given:
        return _type(given["kind"]), toml
    least, most = (inspect.signature(read).parameters[name].default for name in ("least", "most"))
    return _type(types.IntType(ge=least, le=most)), toml


def _gold_unit() -> str:
    default = read_rulebooks({})[1]["gold"].unit
    meaning = 'The unit of gold\'s quantities, in `[rules.gold]` only. Ten mace make a tael. `init` writes `"mace"`.'
    row = (code("unit"), " or ".join(code(written(name)) for name in _GOLD_UNITS), code(written(default)), meaning)
    return paragraphs("### Gold's unit", table(_HEADINGS, [row]))
