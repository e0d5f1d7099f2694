"""What the user has chosen, kept in preferences.toml between runs."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct, field

from clickfill_protocol.strategy import QuoteStyle
from clickfill_tui.errors import CannotRun
from clickfill_tui.home import home, read_toml, write_toml

Scheme = Literal["dark", "light", "colour-blind"]
Sort = Literal["code", "change", "volume", "position"]
Filter = Literal["all", "watched", "attention"]


class Preferences(Struct, omit_defaults=True):
    lang: Literal["en", "zh-TW"] | None = None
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
    # By stock: the shares to quote on each side, where that is more than the minimum.
    sizes: dict[str, Annotated[int, Meta(ge=0)]] = field(default_factory=dict)
    # By stock, with "*" for the rest: the auto-quoter's spread.
    widths_ppm: dict[str, Annotated[int, Meta(ge=0)]] = field(default_factory=dict)
    auto_pairs: bool = False
    toured: bool = False

    def quote_style(self, symbol: str) -> QuoteStyle:
        width_ppm = self.widths_ppm.get(symbol, self.widths_ppm.get("*", QuoteStyle.width_ppm))
        return QuoteStyle(width_ppm, self.sizes.get(symbol, 0), self.auto_pairs)


class Saved:
    """Preferences, and their file. A save writes only what changed, so two open desks do not undo each other."""

    def __init__(self) -> None:
        self.path = home() / "preferences.toml"
        try:
            self.now = msgspec.convert(read_toml(self.path), Preferences)
        except msgspec.ValidationError as error:
            raise CannotRun(f"{self.path}: {error}") from None
        self._stored = msgspec.to_builtins(self.now)

    def save(self) -> None:
        current = msgspec.to_builtins(self.now)
        if current == self._stored:
            return
        on_disk = read_toml(self.path)
        for key in current.keys() | self._stored.keys():
            if key not in current:
                on_disk.pop(key, None)
            elif current[key] != self._stored.get(key):
                on_disk[key] = current[key]
        self._stored = current
        write_toml(self.path, on_disk)
