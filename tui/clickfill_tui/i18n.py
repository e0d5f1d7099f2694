"""The interface's language. English is the source; locale/zh-TW.toml has each phrase in Traditional Chinese."""

import locale
import os
import re
import tomllib
from importlib.resources import files
from typing import Literal, get_args

from clickfill_tui.home import preferences_path, read_toml

Language = Literal["en", "zh-TW"]
_SINGULAR = {"duties": "duty", "breaches": "breach"} | {f"{x}s": x for x in ("stock", "order", "fill", "requote")}
_COUNTED = re.compile(rf"(\{{n\}}(?: unquoted| resting)? )({'|'.join(_SINGULAR)})")
_catalogue: dict[str, str] = {}
_language: Language = "en"


def choose_language(given: Language | None) -> Language:
    """The one given, or else the one saved, or else the locale's."""
    saved = read_toml(preferences_path()).get("lang")
    set_language(given or next((known for known in get_args(Language) if known == saved), _of_locale()))
    return _language


def _of_locale() -> Language:
    named = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), None) or locale.getlocale()[0]
    return "zh-TW" if (named or "").lower().startswith(("zh", "chinese")) else "en"


def language() -> Language:
    return _language


def set_language(chosen: Language) -> None:
    global _language
    _language = chosen
    _catalogue.clear()
    if chosen != "en":
        _catalogue.update(read_catalogue(chosen))


def read_catalogue(chosen: Language) -> dict[str, str]:
    return tomllib.loads((files("clickfill_tui") / "locale" / f"{chosen}.toml").read_text(encoding="utf-8"))


def _(phrase: str, /, **values: object) -> str:
    phrase = _catalogue.get(phrase, phrase)
    if values.get("n") == 1:
        phrase = _COUNTED.sub(lambda found: found[1] + _SINGULAR[found[2]], phrase)
    return phrase.format(**values) if values else phrase


def later(phrase: str) -> str:
    """Marks a phrase in a table, which is translated when it is shown."""
    return phrase
