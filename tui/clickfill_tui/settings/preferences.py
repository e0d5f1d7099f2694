"""What the user has chosen, kept in preferences.toml between runs."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct, field

from clickfill_protocol.client.quote_strategy import QuoteStyle
from clickfill_protocol.terms.languages import Language
from clickfill_tui.errors import CannotRun
from clickfill_tui.settings.home import preferences_path, read_toml, write_toml

Scheme = Literal["dark", "light", "colour-blind"]
Sort = Literal["code", "change", "volume", "position", "need"]
Filter = Literal["all", "watched", "attention"]


class QuoteSettings(Struct, omit_defaults=True):
    # By stock: the shares to quote on each side, where that is more than the minimum.
    sizes: dict[str, Annotated[int, Meta(ge=0)]] = field(default_factory=dict)
    # By stock, with "*" for the rest: the auto-quoter's spread.
    widths_ppm: dict[str, Annotated[int, Meta(ge=0)]] = field(default_factory=dict)
    auto_pairs: bool = False

    def quote_style(self, symbol: str) -> QuoteStyle:
        width_ppm = self.widths_ppm.get(symbol, self.widths_ppm.get("*", QuoteStyle.width_ppm))
        return QuoteStyle(width_ppm, self.sizes.get(symbol, 0), self.auto_pairs)


class Preferences(QuoteSettings):
    lang: Language | None = None
    theme: Scheme = "dark"
    up: Literal["red", "green"] = "red"
    bell: bool = True
    sort: Sort = "code"
    filter: Filter = "all"
    watchlist: list[str] = field(default_factory=list)
    # By role: the page that was last open.
    pages: dict[str, str] = field(default_factory=dict)
    # By action: the keys that take the place of its own.
    keys: dict[str, list[str]] = field(default_factory=dict)
    # Apart, so that a size tried in practice is never sent to a live market.
    practice: QuoteSettings = field(default_factory=QuoteSettings)
    toured: bool = False


class Saved:
    """Preferences, and their file. A save writes only what changed, so two open desks do not undo each other."""

    def __init__(self) -> None:
        self.path = preferences_path()
        fields = read_toml(self.path)
        try:
            self.now = msgspec.convert(fields, Preferences)
        except msgspec.ValidationError:
            from clickfill_tui.settings.mistakes import first_mistake

            raise CannotRun(first_mistake(self.path, fields, Preferences)) from None
        self._stored = msgspec.to_builtins(self.now)

    def save(self) -> None:
        current = msgspec.to_builtins(self.now)
        if current == self._stored:
            return
        before, self._stored = self._stored, current
        write_toml(self.path, _merged(read_toml(self.path), before, current))


def _merged(on_disk: dict[str, Any], before: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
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
