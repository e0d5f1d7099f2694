"""Colours, by what they mean. Text is styled with these names, never with markup."""

from functools import lru_cache

from rich.style import Style
from textual.theme import Theme


class Palette:
    def __init__(self, name: str, *, dark: bool, **colours: str) -> None:
        c = colours
        self.theme = Theme(
            name,
            dark=dark,
            primary=c["accent"],
            accent=c["accent"],
            warning=c["warn"],
            error=c["alarm"],
            foreground=c["text"],
            background=c["page"],
            surface=c["bar"],
            panel=c["cursor"],
        )
        self._styles = {
            "page": Style(color=c["text"], bgcolor=c["page"]),
            "bold": Style(bold=True),
            "dim": Style(color=c["dim"]),
            "up": Style(color=c["up"]),
            "down": Style(color=c["down"]),
            "mine": Style(color=c["accent"]),
            "warn": Style(color=c["warn"]),
            "key": Style(color=c["accent"], bold=True),
            "bar": Style(bgcolor=c["bar"]),
            "cursor": Style(bgcolor=c["cursor"], bold=True),
            "swept": Style(bgcolor=c["swept"]),
            # Reversed rather than painted, so that a badge stands out without colour too.
            **{
                f"{name}-badge": Style(color=c[name], bgcolor=c["page"], bold=True, reverse=True)
                for name in ("accent", "warn", "alarm", "dim", "up", "down")
            },
        }
        self.style = lru_cache(maxsize=None)(self._combine)

    def _combine(self, names: str) -> Style:
        """Names are separated by spaces, and later ones win."""
        return Style.combine(self._styles[name] for name in ("page", *names.split()))


# Red is up and green is down, as in Taiwan. Trouble is therefore amber or magenta, never red.
DARK = Palette(
    "clickfill-dark",
    dark=True,
    page="#0e1116",
    bar="#1c232e",
    cursor="#27436b",
    swept="#182841",
    text="#d8dee6",
    dim="#8792a2",
    accent="#62b8ff",
    up="#ff7268",
    down="#4fd18b",
    warn="#ffc24b",
    alarm="#ff7ae0",
)
