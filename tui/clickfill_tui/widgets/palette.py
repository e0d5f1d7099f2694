"""The colour schemes. Text is styled with names that say what a colour means, never with markup."""

from functools import cache

from rich.style import Style
from textual.theme import Theme

from clickfill_tui.settings.preferences import Scheme

# Red is up and green is down, as in Taiwan. Trouble is therefore amber or magenta, never red.
_DARK = {
    "page": "#0e1116",
    "bar": "#1c232e",
    "cursor": "#27436b",
    "swept": "#182841",
    "text": "#d8dee6",
    "dim": "#909bab",
    "accent": "#62b8ff",
    "up": "#ff7268",
    "down": "#4fd18b",
    "warn": "#ffc24b",
    "alarm": "#ff7ae0",
}
_LIGHT = {
    "page": "#ffffff",
    "bar": "#e9edf2",
    "cursor": "#c3dbf7",
    "swept": "#e2eefb",
    "text": "#1b2129",
    "dim": "#586373",
    "accent": "#0b5cad",
    "up": "#c0241a",
    "down": "#0c7040",
    "warn": "#8a5200",
    "alarm": "#a3168a",
}
# Orange against blue, which every common kind of colour blindness keeps apart.
_COLOUR_BLIND = {**_DARK, "up": "#ffa040", "down": "#56b4e9", "accent": "#ffffff", "warn": "#f0e442"}
_SCHEMES: dict[Scheme, dict[str, str]] = {"dark": _DARK, "light": _LIGHT, "colour-blind": _COLOUR_BLIND}


@cache
def background_names(names: str) -> tuple[str, ...]:
    """Return those of the style names that set a background, and so are visible on a space."""
    return tuple(name for name in names.split() if name in ("cursor", "bar", "swept") or name.endswith("-badge"))


class Palette:
    """The current scheme, as a Textual theme and as styles by name."""

    def __init__(self, scheme: Scheme, up: str) -> None:
        self.use(scheme, up)

    def use(self, scheme: Scheme, up: str) -> None:
        """Switch to a scheme. `up` is the colour of a rising price: "red" or "green"."""
        c = dict(_SCHEMES[scheme])
        if up == "green":
            c["up"], c["down"] = c["down"], c["up"]
        self.name = f"{scheme}-{up}"
        self.theme = Theme(
            self.name,
            dark=scheme != "light",
            primary=c["accent"],
            accent=c["accent"],
            warning=c["warn"],
            error=c["alarm"],
            foreground=c["text"],
            background=c["page"],
            surface=c["bar"],
            panel=c["cursor"],
        )
        self._combined: dict[str, Style] = {}
        self._styles = {
            "page": Style(color=c["text"], bgcolor=c["page"]),
            "bold": Style(bold=True),
            "mine": Style(color=c["accent"]),
            "key": Style(color=c["accent"], bold=True),
            "cursor": Style(bgcolor=c["cursor"], bold=True),
            **{name: Style(color=c[name]) for name in ("dim", "up", "down", "warn")},
            **{name: Style(bgcolor=c[name]) for name in ("bar", "swept")},
            # Reversed rather than painted, so that a badge stands out without colour too.
            **{
                f"{name}-badge": Style(color=c[name], bgcolor=c["page"], bold=True, reverse=True)
                for name in ("accent", "warn", "alarm", "dim")
            },
        }

    def style(self, names: str) -> Style:
        """Return the style for names separated by spaces. Later names override earlier ones."""
        if names not in self._combined:
            self._combined[names] = Style.combine(self._styles[name] for name in ("page", *names.split()))
        return self._combined[names]
