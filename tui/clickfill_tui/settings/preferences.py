"""The user's preferences, kept in preferences.toml between runs."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct, field
from msgspec import inspect as types

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.user_folder import load_toml, preferences_path
from clickfill_protocol.strategy.auto_quote import (
    DEFAULT_STYLE,
    MOST_PAUSE_SECONDS,
    MOST_SKEW_PERCENT,
    MOST_TICKS_BEHIND,
    QuoteStyle,
)
from clickfill_protocol.translation import Language, _
from clickfill_tui.settings.home import read_toml, write_toml

Scheme = Literal["dark", "light", "colour-blind"]
Sort = Literal["code", "change", "volume", "position", "need"]
Filter = Literal["all", "watched", "attention"]


class QuoteSettings(Struct, omit_defaults=True):
    """A dealer's choices of quote size, and of how the auto-quoter quotes."""

    # By stock: the shares to quote on each side, where that is more than the minimum.
    sizes: dict[str, Annotated[int, Meta(ge=0)]] = field(default_factory=dict)
    # By stock, with `"*"` for the rest: a fixed spread for the auto-quoter, in place of following the market.
    widths_ppm: dict[str, Annotated[int, Meta(ge=0)]] = field(default_factory=dict)
    # Whether the auto-quoter fills duty pairs too.
    auto_pairs: bool = False
    # By stock, with `"*"` for the rest: how far behind the best quote the auto-quoter stays.
    behind_ticks: dict[str, Annotated[int, Meta(ge=0, le=MOST_TICKS_BEHIND)]] = field(default_factory=dict)
    # The auto-quoter's narrowest spread when it follows the market. If unset, it uses its own default.
    least_spread_ppm: Annotated[int, Meta(ge=0)] | None = None
    # How strongly the auto-quoter leans against the day's net purchases. If unset, it uses its own default.
    skew_percent: Annotated[int, Meta(ge=0, le=MOST_SKEW_PERCENT)] | None = None
    # How long the auto-quoter backs a side away after repeated fills. If unset, it uses its own default.
    pause_seconds: Annotated[int, Meta(ge=0, le=MOST_PAUSE_SECONDS)] | None = None

    def quote_style(self, symbol: str) -> QuoteStyle:
        key = symbol if symbol in self.widths_ppm or symbol in self.behind_ticks else "*"
        return chosen_style(
            self.widths_ppm.get(key),
            behind_ticks=self.behind_ticks.get(key),
            size=self.sizes.get(symbol, 0),
            fill_pairs=self.auto_pairs,
            least_spread_ppm=self.least_spread_ppm,
            skew_percent=self.skew_percent,
            pause_seconds=self.pause_seconds,
        )

    def set_prices(self, key: str, width_ppm: int | None, behind_ticks: int) -> None:
        """Give a stock a fixed spread, or with None have it follow the market. "*" sets every stock."""
        for by_stock in (self.widths_ppm, self.behind_ticks):
            for replaced in list(by_stock) if key == "*" else [key]:
                by_stock.pop(replaced, None)
        if width_ppm is None:
            self.behind_ticks[key] = behind_ticks
        else:
            self.widths_ppm[key] = width_ppm


def chosen_style(width_ppm: int | None, **choices: Any) -> QuoteStyle:
    """Return the style of this fixed width, or else the default, with each of the choices that is not None."""
    style = DEFAULT_STYLE if width_ppm is None else QuoteStyle(width_ppm)
    return replace(style, **{name: choice for name, choice in choices.items() if choice is not None})


class Preferences(QuoteSettings):
    """Everything that preferences.toml can set."""

    # `--lang` overrides it. With neither, the locale decides.
    lang: Language | None = None
    theme: Scheme = "dark"
    # The colour of a rise. In Taiwan it is red.
    up: Literal["red", "green"] = "red"
    # The bell rings for a duty, a clock's last 20 seconds, and a halt.
    bell: bool = True
    # The order of the stocks. `"need"` puts the most urgent first.
    sort: Sort = "code"
    # Which stocks are listed.
    filter: Filter = "all"
    # The codes of the watched stocks.
    watchlist: list[str] = field(default_factory=list)
    # By role: the view that was last open.
    pages: dict[str, str] = field(default_factory=dict)
    # By action: the keys that replace its default keys. A key given here is taken from whichever action had it.
    keys: dict[str, list[str]] = field(default_factory=dict)
    # The quote settings for practice venues. They are kept apart, so that they never reach a live market.
    practice: QuoteSettings = field(default_factory=QuoteSettings)
    # Whether the sandbox's tour has been finished or skipped.
    toured: bool = False


class PreferencesFile:
    """The preferences (`now`) and their file. A save writes only changes, so two desks do not undo each other."""

    def __init__(self) -> None:
        self.path = preferences_path()
        fields = read_toml(self.path)
        try:
            self.now = msgspec.convert(fields, Preferences)
        except msgspec.ValidationError:
            raise InputError(_first_mistake(self.path, fields)) from None
        self._stored = msgspec.to_builtins(self.now)

    def save(self) -> None:
        current = msgspec.to_builtins(self.now)
        if current == self._stored:
            return
        before, self._stored = self._stored, current
        write_toml(self.path, _merged(read_toml(self.path), before, current))


def _merged(on_disk: dict[str, Any], before: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
    """Return the file's settings with the changes from `before` to `now` applied."""
    for key in before.keys() | now.keys():
        old, new = before.get(key), now.get(key)
        if old == new:
            continue
        if isinstance(old or new, dict) and isinstance(there := on_disk.get(key, {}), dict):
            new = _merged(there, old or {}, new or {}) or None
        if new is None:
            on_disk.pop(key, None)
        else:
            on_disk[key] = new
    return on_disk


def _first_mistake(path: Path, fields: dict[str, Any]) -> str:
    """Return the line and key of the first unusable preference, and what to write instead."""
    key, remedy = next(_mistakes(fields, types.type_info(Preferences), ()), ((), _("delete the file")))
    return _("{at}: {key} cannot be that: {remedy}", at=load_toml(path).line_of(key), key=".".join(key), remedy=remedy)


def _mistakes(value: Any, kind: types.Type, key: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    match kind:
        case types.UnionType():
            yield from _mistakes(value, kind.types[0], key)
        case types.StructType() | types.DictType() if not isinstance(value, dict):
            yield key, _("write its settings under [{heading}]", heading=".".join(key))
        case types.StructType():
            for setting in kind.fields:
                if setting.name in value:
                    yield from _mistakes(value[setting.name], setting.type, (*key, setting.name))
        case types.DictType():
            for name, each in value.items():
                yield from _mistakes(each, kind.value_type, (*key, name))
        case types.ListType() if not (isinstance(value, list) and all(isinstance(each, str) for each in value)):
            items = value if isinstance(value, list) else [value]
            yield key, _("write {example}", example="[" + ", ".join(f'"{each}"' for each in items) + "]")
        case types.LiteralType() if value not in kind.values:
            yield key, _("use one of {choices}", choices=", ".join(f'"{choice}"' for choice in kind.values))
        case types.BoolType() if not isinstance(value, bool):
            yield key, _("write true or false, with no quotes")
        case types.IntType() if type(value) is not int or value < 0:
            yield key, _("write a whole number from 0 up, with no quotes")
        case types.IntType() if kind.le is not None and value > kind.le:
            yield key, _("write a whole number from 0 to {most}", most=kind.le)
        case types.StrType() if not isinstance(value, str):
            yield key, _("write {example}", example=f'"{value}"')
